/* Batched look-ups: see probe.h. */
#include "layout/succinct/probe.h"

#include "layout/succinct/key_sort.h"

enum {
    SLOT_BITS = 24,
    WINDOW_SHARE = 8 /* a key may take two pages, and other lanes need theirs */
};

/* Asks for the pages of order[first..), as many as make a round. Returns where it stopped. */
static size_t want_round(struct task *task, struct probe probe, const uint64_t *order, size_t first,
                         size_t count)
{
    uint64_t per_page = probe.keys / (section_pages(probe.section) + 1) + 1;
    uint64_t pages_left = task_window(task) / WINDOW_SHARE + 1, page_end = 0, asked_end = 0;
    for (size_t i = first; i < count; i++) {
        uint64_t key = order[i] >> SLOT_BITS;
        if (key >= page_end) {
            if (!pages_left--)
                return i;
            page_end = key + per_page;
        }
        /* Of keys that crowd together, the outer ones name all the pages. */
        if (key >= asked_end || i + 1 == count || order[i + 1] >> SLOT_BITS >= asked_end) {
            probe.want(task, probe.structure, key);
            asked_end = key >= asked_end ? key + per_page / 2 : asked_end;
        }
    }
    return count;
}

void probe_sorted(struct task *task, struct probe probe, uint64_t *items, size_t count)
{
    /* Each run is listed as key << SLOT_BITS | slot, and its length replaces its first item. */
    uint64_t *order = task_alloc(task, 2 * count + 1, sizeof *order);
    size_t runs = 0;
    bool sorted = true;
    for (size_t slot = 0; slot < count; slot += items[slot], runs++) {
        uint64_t key = items[slot], length = 1;
        section_require(task, probe.section, !(key >> (64 - SLOT_BITS)), "an item is out of range");
        while (probe.read && slot + length < count && items[slot + length] == key + length)
            length++;
        items[slot] = length;
        order[runs] = key << SLOT_BITS | slot;
        sorted &= !runs || order[runs - 1] < order[runs];
    }
    if (!sorted)
        key_sort(order, order + runs, (uint32_t)runs, SLOT_BITS);
    for (size_t i = 0; i < runs;) {
        for (size_t end = want_round(task, probe, order, i, runs); i < end; i++) {
            uint64_t key = order[i] >> SLOT_BITS, *run = items + (order[i] & low_mask(SLOT_BITS));
            if (probe.read && *run > 1)
                probe.read(task, probe.structure, key, *run, run);
            else
                *run = probe.get(task, probe.structure, key);
        }
    }
    task_free(task, order);
}

static bool is_run(const uint64_t *items, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (items[i] != items[0] + i)
            return false;
    return count > 0;
}

static inline void want_packed(struct task *task, const void *array, uint64_t i)
{
    packed_want(task, array, i, 1);
}

static inline uint64_t get_packed(struct task *task, const void *array, uint64_t i)
{
    return packed_get(task, array, i);
}

static void read_packed(struct task *task, const void *array, uint64_t first, size_t count,
                        uint64_t *values)
{
    packed_read(task, array, first, count, values);
}

void probe_packed(struct task *task, const struct packed *array, uint64_t *items, size_t count)
{
    if (is_run(items, count))
        packed_read(task, array, items[0], count, items);
    else
        probe_all(task,
                  (struct probe){array, array->section, array->count, want_packed, get_packed,
                                 read_packed},
                  items, count);
}

static inline void want_sparse(struct task *task, const void *sequence, uint64_t i)
{
    sparse_want(task, sequence, i);
}

static inline uint64_t get_sparse(struct task *task, const void *sequence, uint64_t i)
{
    return sparse_get(task, sequence, i);
}

void probe_sparse(struct task *task, const struct sparse *sequence, uint64_t *items, size_t count)
{
    const struct section *high = sequence->high.section, *low = sequence->low.section;
    if (is_run(items, count))
        sparse_read(task, sequence, items[0], count, items);
    else
        probe_all(task,
                  (struct probe){sequence, low->size > high->size ? low : high, sequence->count,
                                 want_sparse, get_sparse, NULL},
                  items, count);
}
