#include "io/pager/working_set.h"

#include <stdlib.h>

/* The slot that holds the page, or the empty one where it would go. */
static struct frame **slot_of(const struct generation *generation, const struct page_file *file,
                              uint64_t page)
{
    for (size_t i = frame_hash(file, page);; i++) {
        struct frame **slot = &generation->slots[i & generation->mask];
        if (!*slot || ((*slot)->page == page && (*slot)->file == file))
            return slot;
    }
}

static struct frame *find(const struct generation *generation, const struct page_file *file,
                          uint64_t page)
{
    return generation->slots ? *slot_of(generation, file, page) : NULL;
}

static bool grow(struct generation *generation)
{
    struct generation old = *generation;
    size_t size = old.slots ? 4 * (old.mask + 1) : 32;
    struct frame **slots = calloc(size, sizeof *slots);
    if (!slots)
        return false;
    *generation = (struct generation){slots, size - 1, old.count};
    for (size_t i = 0; old.slots && i <= old.mask; i++)
        if (old.slots[i])
            *slot_of(generation, old.slots[i]->file, old.slots[i]->page) = old.slots[i];
    free(old.slots);
    return true;
}

static void release(struct generation *generation, struct frame_stock *stock)
{
    if (!generation->slots)
        return;
    for (size_t i = 0; i <= generation->mask; i++)
        if (generation->slots[i])
            frame_drop(stock, generation->slots[i]);
    free(generation->slots);
}

static bool remember(struct working_set *set, struct frame_stock *stock, struct frame *frame)
{
    frame_hold(frame);
    if (set->young.count >= set->window) {
        release(&set->old, stock);
        set->old = set->young;
        set->young = (struct generation){0};
    }
    if ((!set->young.slots || 2 * set->young.count > set->young.mask) && !grow(&set->young)) {
        frame_drop(stock, frame);
        return false;
    }
    *slot_of(&set->young, frame->file, frame->page) = frame;
    set->young.count++;
    return true;
}

struct frame *working_set_find(struct working_set *set, struct frame_stock *stock,
                               const struct page_file *file, uint64_t page)
{
    struct frame *frame = find(&set->young, file, page);
    if (frame)
        return frame;
    frame = find(&set->old, file, page);
    return frame && remember(set, stock, frame) ? frame : NULL;
}

void working_set_add(struct working_set *set, struct frame_stock *stock, struct frame *frame)
{
    if (!find(&set->young, frame->file, frame->page))
        remember(set, stock, frame);
}

void working_set_destroy(struct working_set *set, struct frame_stock *stock)
{
    release(&set->young, stock);
    release(&set->old, stock);
}
