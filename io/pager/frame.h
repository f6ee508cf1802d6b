/*
 * A frame is the memory of one page, counted by references. Until the page has arrived, only the
 * worker that asked for it can see the frame. From then on it never changes, and any thread may.
 */
#ifndef QUIRE_IO_PAGER_FRAME_H
#define QUIRE_IO_PAGER_FRAME_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct page_file;
struct strand;

enum frame_state {
    FRAME_PENDING,
    FRAME_READY,
    FRAME_BAD_CHECKSUM,
    FRAME_TRUNCATED,
    FRAME_UNREADABLE /* `cause` has the errno */
};

struct frame {
    uint8_t *data;
    uint64_t owner; /* the serial of the query that asked for it, and its round there */
    uint64_t round;
    struct page_file *file;
    uint64_t page; /* with `file`, the key */
    atomic_uint references;
    enum frame_state state;
    struct frame *chain;         /* in the free list or a frame_table */
    struct frame *older, *newer; /* in the cache */

    /* While it is pending. */
    uint64_t place; /* the page being read: `page`, or its twin */
    uint64_t twin;  /* 0 if there is none, or it has been tried */
    uint32_t filled;
    uint16_t retries;
    uint8_t purpose;
    bool alone;  /* not to be merged with its neighbours */
    bool shared; /* to be pinned or cached, so other queries may wait for it */
    int cause;
    uint64_t query;
    const char *section;
    _Atomic(struct frame *) *pin;
    struct strand *waiters;
};

struct slab;

/* Where frames come from. Memory is taken in slabs, and kept until the end. */
struct frame_stock {
    pthread_mutex_t lock;
    uint32_t page_size;
    struct frame *free;
    struct slab *slabs;
    size_t slab_count;
    atomic_bool haunted; /* a lost device may still write to it, so it is never unmapped */
};

void frame_stock_init(struct frame_stock *stock, uint32_t page_size);

/* Returns how many frames were still referenced: 0, unless there is a leak. */
size_t frame_stock_destroy(struct frame_stock *stock);

/* A zeroed frame with one reference, or NULL if out of memory. */
struct frame *frame_new(struct frame_stock *stock);

static inline struct frame *frame_hold(struct frame *frame)
{
    atomic_fetch_add_explicit(&frame->references, 1, memory_order_relaxed);
    return frame;
}

void frame_drop(struct frame_stock *stock, struct frame *frame);

static inline size_t frame_hash(const struct page_file *file, uint64_t page)
{
    return (size_t)((((uintptr_t)file << 20) + page) * 0x9e3779b97f4a7c15u >> 32);
}

/* Frames by key, linked through `chain`. It takes no references, and no lock. */
struct frame_table {
    struct frame **buckets;
    size_t mask, count;
};

struct frame *frame_table_find(const struct frame_table *table, const struct page_file *file,
                               uint64_t page);

/* False if out of memory. */
bool frame_table_add(struct frame_table *table, struct frame *frame);
void frame_table_remove(struct frame_table *table, struct frame *frame);
void frame_table_destroy(struct frame_table *table);

#endif
