/*
 * The insides of the pager, for the files of this layer only.
 *
 * A worker is what one thread needs to run tasks: queues, and a device and fibers from spares.h. A
 * call borrows an idle worker and gives it back with nothing in flight, so there are as many as
 * there are calls at once, and nothing in a worker needs a lock.
 *
 * A strand is a stack that tasks run on: the caller's own (the host), or a fiber. The scheduler
 * runs on the host, while that waits; a fiber that waits switches back to it.
 */
#ifndef QUIRE_IO_PAGER_WORKER_H
#define QUIRE_IO_PAGER_WORKER_H

#include <setjmp.h>

#include "io/base/forks.h"
#include "io/pager/cache.h"
#include "io/pager/device.h"
#include "io/pager/working_set.h"
#include "io/task/fiber.h"
#include "io/task/query.h"

enum {
    WORKER_PARKING = 16,
    MOST_IDLE_WORKERS = 16, /* beside those that are parked */
    WORKER_LOCALS = 8,
    WORKING_BYTES = 8 << 20,        /* for the working sets of one worker's queries, */
    LEAST_WORKING_BYTES = 512 << 10 /* but at least this for each */
};

struct page_file {
    struct page_file *next;
    uint64_t id, number;
    int fd;                          /* -1 while closed */
    unsigned users;                  /* requests in flight */
    struct page_file *older, *newer; /* among the idle files */
    page_restorer *restorer;
    void *context;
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

    struct page_file *files;

    pthread_mutex_t lock; /* for the list */
    struct worker *idle;
    size_t idle_count;

    pthread_mutex_t trace_lock;
    struct fork_guard guards[3];
    bool inherited; /* by a child, with whatever its parent's other threads had borrowed */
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
    unsigned forks; /* fork_count() when it was made */
    struct frame *frames[REQUEST_VECTORS];
};

/* The reads of one worker. Each pending frame is either waiting or part of a request. */
struct read_queue {
    struct device *device; /* NULL until a call's first read; a ring, or `pread` */
    struct pread_device pread;
    bool is_ring;
    unsigned fork_depth; /* of the process that took the device: a child needs its own */
    struct frame **waiting;
    size_t first, sorted, end, capacity; /* [first, sorted) is in order, [sorted, end) is new */
    size_t pending, pinning;             /* frames, and those of them that are resident */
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
    bool takes_strands; /* it is counted among those that want some */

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

/*
 * page_file.c. Gives a descriptor or a negative errno. If none is free it waits for one, unless the
 * caller `has_reads` of its own to wait for: then it gives -EMFILE.
 */
int page_file_acquire(struct pager *pager, struct page_file *file, bool has_reads);
void page_file_release(struct page_file *file);
void page_files_settle_limit(void);
void page_files_close(struct pager *pager);

/* scheduler.c */
bool strand_spawn(struct worker *worker, void (*run)(struct strand *strand, void *context),
                  void *context);
void strand_ready(struct strand *strand);
void strand_wait(struct strand *strand);
void strand_sleep(struct strand *strand, const void *key);
void strand_pause(struct strand *strand);
void strands_wake(struct worker *worker, const void *key); /* all of them, for NULL */
void strands_give_back(struct worker *worker);             /* the idle ones */

/* task.c. Around every wait: lets other lanes start, and unwinds if the query has failed. */
void task_before_wait(struct task *task);
void task_after_wait(struct task *task);

/* read_queue.c */
int reads_choose_device(struct worker *worker);            /* for a new pager */
int reads_add(struct worker *worker, struct frame *frame); /* takes a reference of its own */
void reads_start(struct worker *worker);
void reads_await(struct worker *worker);  /* until at least one pending frame has moved on */
void reads_finish(struct worker *worker); /* waits for them all, and gives the device back */
void reads_destroy(struct worker *worker);

#endif
