/* Counting adds up the holders' roots and stops. Locating walks down from the roots in order. */
#include "engine/kinds/slp/holders.h"
#include "engine/kinds/slp/occurrences.h"
#include "layout/succinct/key_sort.h"

enum {
    POSITION_BATCH = 1024,
    ROOT_BATCH = 128 /* whose starts are asked for together */
};

uint64_t slp_count(struct task *task, const struct slp *slp, const uint8_t *pattern, size_t m)
{
    struct holders holders;
    holders_find(task, slp, pattern, m, UINT64_MAX, HOLDERS_TO_COUNT, &holders);
    uint64_t count = 0;
    for (size_t i = 0; i < holders.root_count; i++) {
        uint64_t root = holders.roots[i];
        count += root_is_primary(root) ? 1 : holders.items[(uint32_t)root].count;
    }
    bool overflow = false;
    for (size_t i = 0; i < holders.stop_count; i++) {
        struct holder_stop stop = holders.stops[i];
        overflow |=
            __builtin_mul_overflow(stop.weight, holders.items[stop.holder].count, &stop.weight);
        overflow |= __builtin_add_overflow(count, stop.weight, &count);
    }
    slp_require(task, slp, !overflow && count <= slp->text.length - m + 1,
                "occurrences do not fit the text");
    holders_free(task, &holders);
    return count;
}

/* A holder whose left occurrences are being listed, and where it starts in the text. */
struct ancestor {
    const struct holder *holder;
    uint64_t start;
};

struct listing {
    struct outlet *outlet;
    const struct holders *holders;
    struct ancestor *stack;
    size_t capacity;
    size_t count;
    uint64_t positions[POSITION_BATCH];
};

static ALWAYS_INLINE void add_position(struct task *task, struct listing *listing,
                                       uint64_t position)
{
    listing->positions[listing->count++] = position;
    if (listing->count == POSITION_BATCH) {
        outlet_put(task, listing->outlet, listing->positions, POSITION_BATCH);
        listing->count = 0;
    }
}

static void list_holder(struct task *task, struct listing *listing, uint32_t next, uint64_t start)
{
    const struct holder *items = listing->holders->items;
    const struct holder_split *splits = listing->holders->splits;
    for (size_t depth = 0; next || depth;) {
        for (; next; next = items[next].links[SLP_LEFT]) {
            TASK_RESERVE(task, listing->stack, listing->capacity, depth + 1);
            __builtin_prefetch(&items[items[next].links[SLP_RIGHT]]);
            listing->stack[depth++] = (struct ancestor){&items[next], start};
            start += items[next].offsets[SLP_LEFT];
        }
        struct ancestor top = listing->stack[--depth];
        for (uint32_t at = top.holder->splits; at; at = splits[at].next)
            add_position(task, listing, top.start + top.holder->junction - splits[at].split);
        next = top.holder->links[SLP_RIGHT];
        start = top.start + top.holder->offsets[SLP_RIGHT];
    }
}

/* A holder starts at its place, and a primary occurrence is measured back from the next. */
static uint64_t anchor_of(uint64_t root)
{
    return (root >> 32) + root_is_primary(root);
}

static void list_roots(struct task *task, struct listing *listing, const uint64_t *roots,
                       size_t count)
{
    const struct sparse *starts = &listing->outlet->slp->text.starts;
    for (size_t i = 0; i < count; i++)
        sparse_want(task, starts, anchor_of(roots[i]));
    for (size_t i = 0; i < count; i++) {
        uint64_t anchor = sparse_get(task, starts, anchor_of(roots[i]));
        if (root_is_primary(roots[i]))
            add_position(task, listing, anchor - (uint32_t)~roots[i]);
        else
            list_holder(task, listing, (uint32_t)roots[i], anchor);
    }
}

static void list_all(struct task *task, struct outlet *outlet, struct holders *holders)
{
    uint64_t *spare = task_alloc(task, holders->root_count, sizeof *spare);
    key_sort(holders->roots, spare, holders->root_count, 0);
    task_free(task, spare);

    struct listing listing;
    listing.outlet = outlet;
    listing.holders = holders;
    listing.stack = NULL;
    listing.capacity = listing.count = 0;
    task_purpose(task, PURPOSE_LOCATE);
    for (size_t i = 0; i < holders->root_count; i += ROOT_BATCH)
        list_roots(task, &listing, holders->roots + i,
                   min_u64(ROOT_BATCH, holders->root_count - i));
    if (listing.count)
        outlet_put(task, outlet, listing.positions, listing.count);
    task_free(task, listing.stack);
}

bool slp_locate_propagating(struct task *task, struct outlet *outlet, const uint8_t *pattern,
                            size_t m, uint64_t most_steps)
{
    struct holders holders;
    bool found =
        holders_find(task, outlet->slp, pattern, m, most_steps, HOLDERS_TO_LOCATE, &holders);
    if (found && holders.root_count)
        list_all(task, outlet, &holders);
    holders_free(task, &holders);
    return found;
}
