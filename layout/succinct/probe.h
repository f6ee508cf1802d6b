/*
 * Many look-ups in one structure at once. In memory each is prefetched some way ahead. On disk they
 * are sorted, so that a page is read once however many fall on it, and asked for a window at a
 * time, so that neighbouring pages merge and a window costs one round.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_PROBE_H
#define QUIRE_LAYOUT_SUCCINCT_PROBE_H

#include "layout/succinct/sparse.h"

enum {
    PROBE_BATCH = 1 << 24, /* keys in one call, at most; each is below 2^40 */
    PROBE_AHEAD = 24
};

/* A structure in which near keys lie on near pages, and one key touches two pages at most. */
struct probe {
    const void *structure;
    const struct section *section; /* its largest */
    uint64_t keys;                 /* how many that section holds */
    void (*want)(struct task *task, const void *structure, uint64_t key);
    uint64_t (*get)(struct task *task, const void *structure, uint64_t key);
    /* Optional: gets consecutive keys. On disk, runs of them are then sorted and read as one. */
    void (*read)(struct task *task, const void *structure, uint64_t first, size_t count,
                 uint64_t *values);
};

void probe_sorted(struct task *task, struct probe probe, uint64_t *items, size_t count);

/* Replaces each of items[0..count) by probe.get() of it. */
static ALWAYS_INLINE void probe_all(struct task *task, struct probe probe, uint64_t *items,
                                    size_t count)
{
    if (!section_is_loaded(probe.section)) {
        probe_sorted(task, probe, items, count);
        return;
    }
    for (size_t i = 0; i < count + PROBE_AHEAD; i++) {
        if (i < count)
            probe.want(task, probe.structure, items[i]);
        if (i >= PROBE_AHEAD)
            items[i - PROBE_AHEAD] = probe.get(task, probe.structure, items[i - PROBE_AHEAD]);
    }
}

/* probe_all() with packed_get() and sparse_get(). A run of consecutive keys becomes a scan. */
void probe_packed(struct task *task, const struct packed *array, uint64_t *items, size_t count);
void probe_sparse(struct task *task, const struct sparse *sequence, uint64_t *items, size_t count);

#endif
