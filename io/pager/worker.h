/*
 * The insides of the pager, for the files of this layer only.
 *
 * A worker is what one thread needs to run tasks: a device, fibers, and queues. A call borrows an
 * idle worker and gives it back with nothing in flight, so there are as many as there were calls at
 * once, and nothing in a worker needs a lock.
 *
 * A strand is a stack that tasks run on: the caller's own (the host), or a fiber. The scheduler
 * runs on the host, while that waits; a fiber that waits switches back to it.
 */
#ifndef QUIRE_IO_PAGER_WORKER_H
#define QUIRE_IO_PAGER_WORKER_H

#include <setjmp.h>
#include <sys/types.h>

#include "io/pager/cache.h"
#include "io/pager/device.h"
#include "io/pager/working_set.h"
#include "io/task/fiber.h"
#include "io/task/query.h"

enum {
    WORKER_PARKING = 16,
    WORKER_LOCALS = 8,
    WORKING_BYTES = 8 << 20,        /* for the working sets of one worker's queries, */
    LEAST_WORKING_BYTES = 512 << 10 /* but at least this for each */
};

struct page_file {
    struct page_file *next;
    uint64_t id, number;
    int fd;         /* -1 while closed */
    unsigned users; /* requests in flight */
    char name[FOLDER_NAME_SIZE];
    char path[];
};

struct pager {
    struct pager_config config;
    struct frame_stock stock;
    struct cache cache;
    bool loaded;
    _Atomic int device;
    atomic_bool direct;
    _Atomic uint64_t resident_room; /* bytes */
    _Atomic uint64_t queries;       /* that have read anything */
    _Atomic uint64_t reads[PURPOSES], requests, rounds;

    /* An idle worker is parked where its latest thread will look first, or else in the list. */
    _Atomic(struct worker *) parked[WORKER_PARKING];

    pthread_mutex_t lock; /* for the rest */
    struct worker *idle;
    struct page_file *files;
    struct page_file **open_files;
    size_t open_count, open_limit, open_capacity;

    pthread_mutex_t trace_lock;
};

struct strand {
    struct fiber fiber;
    struct worker *worker;
    struct strand *next; /* in one queue or list */
    const void *key;     /* what it sleeps on */
    void (*run)(struct strand *strand, void *context);
    void *context;
};

struct read_request {
    struct request request;
    struct read_request *next_free, *next_made;
    bool in_flight;
    struct frame *frames[REQUEST_VECTORS];
};

/* The reads of one worker. Each pending frame is either waiting or part of a request. */
struct read_queue {
    struct device *device;
    pid_t process; /* that made the device: a forked child needs its own */
    struct frame **waiting;
    size_t first, sorted, end, capacity; /* [first, sorted) is in order, [sorted, end) is new */
    size_t pending;
    unsigned in_flight;
    struct frame_table shared; /* the pending frames that other queries may wait for */
    struct read_request *free, *made;
};

struct worker {
    struct pager *pager;
    struct worker *next;
    struct read_queue reads;
    struct pager_totals totals; /* not yet added to the pager's */

    struct strand host;
    bool host_ready;
    bool stopping;
    struct strand *ready, *last_ready, *sleeping, *idle;
    unsigned strands;

    struct {
        const struct task_local *type;
        void *object;
    } locals[WORKER_LOCALS];
};

struct query {
    struct pool pool;
    struct working_set pages;
    struct query_scope *scope;
    uint64_t serial; /* unique in the pager, from its first read on; 0 before */
    size_t ahead;    /* paged pages asked for since it last waited */
    enum cache_use cache_use;
};

struct group;

struct task {
    struct worker *worker;
    struct strand *strand;
    struct query *query;
    struct group *group; /* the innermost task_each() around it */
    jmp_buf *edge;       /* where task_fail() lands */
    int failure;
    enum purpose purpose;
    uint64_t round;                             /* of the latest read that it depends on */
    uint64_t holding[(EXTENT_SLOTS + 63) / 64]; /* which of `held` are set */
    struct frame *held[EXTENT_SLOTS];
};

/* pager.c */
int worker_borrow(struct pager *pager, struct worker **worker);
void worker_return(struct worker *worker);

/* page_file.c. Gives a descriptor, or -EMFILE if `patient` and none is free, or a negative errno.
 */
int page_file_acquire(struct pager *pager, struct page_file *file, bool patient);
void page_file_release(struct pager *pager, struct page_file *file);
void page_files_close(struct pager *pager);

/* scheduler.c */
bool strand_spawn(struct worker *worker, void (*run)(struct strand *strand, void *context),
                  void *context);
void strand_ready(struct strand *strand);
void strand_wait(struct strand *strand);
void strand_sleep(struct strand *strand, const void *key);
void strand_pause(struct strand *strand);
void strands_wake(struct worker *worker, const void *key); /* all of them, for NULL */
void strands_destroy(struct worker *worker);

/* task.c. Around every wait: lets other lanes start, and unwinds if the query has failed. */
void task_before_wait(struct task *task);
void task_after_wait(struct task *task);

/* read_queue.c */
int reads_open(struct worker *worker);
int reads_add(struct worker *worker, struct frame *frame); /* takes a reference of its own */
void reads_start(struct worker *worker);
void reads_await(struct worker *worker); /* until at least one pending frame has moved on */
void reads_destroy(struct worker *worker);

#endif
