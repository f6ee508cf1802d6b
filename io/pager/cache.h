/* The pages kept from one query to the next: the most recently used, shared by all threads. */
#ifndef QUIRE_IO_PAGER_CACHE_H
#define QUIRE_IO_PAGER_CACHE_H

#include "io/pager/frame.h"

struct cache {
    pthread_mutex_t lock;
    struct frame_stock *stock;
    uint64_t capacity; /* in pages */
    struct frame_table table;
    struct frame *oldest, *newest;
};

void cache_init(struct cache *cache, struct frame_stock *stock, uint64_t capacity);
void cache_destroy(struct cache *cache);

/* A new reference to the page, or NULL. */
struct frame *cache_find(struct cache *cache, const struct page_file *file, uint64_t page);

/* Keeps a page that has arrived, unless another thread's copy is there first. */
void cache_offer(struct cache *cache, struct frame *frame);

#endif
