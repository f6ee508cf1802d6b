/*
 * The pager serves the pages of an index's files to tasks, on any number of threads.
 *
 * A page is looked for in this order: among the pinned pages, in the query's working set, among the
 * reads that the thread has in flight, in the cache, and on the device. Every page that comes from
 * the device has its checksum checked, and is counted.
 */
#ifndef QUIRE_IO_PAGER_PAGER_H
#define QUIRE_IO_PAGER_PAGER_H

#include <stdatomic.h>

#include "io/files/folder.h"
#include "io/task/task.h"

enum pager_device {
    PAGER_AUTO,
    PAGER_URING,
    PAGER_PREAD
};

/* One request, as it is traced. */
struct read_event {
    uint64_t query, round;
    enum purpose purpose;
    uint64_t file; /* its `number` */
    const char *section;
    uint64_t page, count;
};

struct pager_config {
    struct folder *folder; /* must outlive the pager */
    uint32_t page_size;
    enum pager_device device;
    uint64_t cache_bytes, resident_bytes;
    uint64_t query_memory; /* the most that one query may allocate */
    /* May be NULL. Called by one thread at a time, and never on a fiber. */
    void (*trace)(void *context, const struct read_event *event);
    void *context;
    bool speculate; /* see task_spare_reads() */
};

struct pager_totals {
    uint64_t reads[PURPOSES]; /* pages */
    uint64_t requests;
    uint64_t rounds;
};

struct pager;
struct page_file;
struct frame;

/* Fails if PAGER_URING is asked for and the system refuses a ring. */
int pager_open(const struct pager_config *config, struct pager **pager);

/* Accepts NULL. Every extent must have been unpinned, and every coroutine closed. */
void pager_close(struct pager *pager);

/* The device in use, and whether all reads so far went around the kernel's cache. */
enum pager_device pager_device(const struct pager *pager);
bool pager_is_direct(const struct pager *pager);

struct pager_totals pager_totals(const struct pager *pager);

/* Takes up to `bytes` out of the room for resident pages, for the caller to fill. Returns how much.
 */
uint64_t pager_take_resident(struct pager *pager, uint64_t bytes);

/* Says that all that queries need is loaded, so that tasks need not be ready to overlap reads. */
void pager_set_loaded(struct pager *pager);

/*
 * Makes a file known, until the pager is closed. It is opened whenever it is read, and closed
 * again if descriptors run short. `id` seeds its checksums.
 */
int pager_add_file(struct pager *pager, const char *name, uint64_t id, uint64_t number,
                   struct page_file **file);

const char *page_file_path(const struct page_file *file);
int page_file_size(struct pager *pager, struct page_file *file, uint64_t *size);

enum {
    EXTENT_SLOTS = 136
};

/* A run of pages in a file. */
struct extent {
    struct page_file *file;
    const char *name; /* must last as long as the pager's reads */
    uint64_t first, pages;
    uint64_t twin;   /* where a second copy starts, or 0 */
    unsigned slot;   /* a task holds one page for each slot */
    bool restorable; /* a page of which no copy is sound goes to the file's restorer */
    _Atomic(struct frame *) *pins; /* NULL, or a zeroed array of `pages`: it is resident */
};

/* Gives what a lost page of the file should carry, in memory that lasts; or NULL if it cannot. */
typedef const uint8_t *page_restorer(struct task *task, void *context, uint64_t page);
void page_file_set_restorer(struct page_file *file, page_restorer *restorer, void *context);

/* Page `page` < pages of the extent, valid until the task next uses the slot. */
const uint8_t *extent_page(struct task *task, const struct extent *extent, uint64_t page)
    __attribute__((returns_nonnull));

/* Asks for pages [first, end), end <= pages, without waiting. */
void extent_want(struct task *task, const struct extent *extent, uint64_t first, uint64_t end);

/* Whether extent_page() would return without waiting. */
bool extent_has(struct task *task, const struct extent *extent, uint64_t page);

void extent_unpin(struct pager *pager, const struct extent *extent);

#endif
