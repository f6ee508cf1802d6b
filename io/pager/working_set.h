/*
 * The pages that one query has used or asked for lately, which it finds again without a lock and
 * whatever the cache does. There are two generations: when the young one has `window` pages, the
 * old one is dropped. So a page stays until at least `window` others have been touched.
 */
#ifndef QUIRE_IO_PAGER_WORKING_SET_H
#define QUIRE_IO_PAGER_WORKING_SET_H

#include "io/pager/frame.h"

/* Open addressing, at most half full. */
struct generation {
    struct frame **slots;
    size_t mask, count;
};

struct working_set {
    struct generation young, old;
    size_t window;
};

/* The frame stays the set's. Finding it counts as touching it. */
struct frame *working_set_find(struct working_set *set, struct frame_stock *stock,
                               const struct page_file *file, uint64_t page);

/* Takes a reference of its own. If memory is short the page is just not remembered. */
void working_set_add(struct working_set *set, struct frame_stock *stock, struct frame *frame);

void working_set_destroy(struct working_set *set, struct frame_stock *stock);

#endif
