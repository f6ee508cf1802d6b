/* A set of integers kept as sorted runs, with rank and select over the integers that it lacks. */
#ifndef QUIRE_LAYOUT_SUCCINCT_RUN_SET_H
#define QUIRE_LAYOUT_SUCCINCT_RUN_SET_H

#include <stdbool.h>

#include "io/base/pool.h"

struct run_of_set {
    uint64_t first, end;
    uint64_t before; /* members in earlier runs */
};

/* Zeroed, it is empty. No two runs touch. */
struct run_set {
    struct run_of_set *runs;
    size_t count, capacity;
};

/* Adds [first, end). No earlier call may have had a greater `first`. */
int run_set_add(struct run_set *set, struct pool *pool, uint64_t first, uint64_t end);

/* Adds the members of `a` and `b` that lie in [first, end), each moved to start at `to`. */
int run_set_add_union(struct run_set *set, struct pool *pool, const struct run_set *a,
                      const struct run_set *b, uint64_t first, uint64_t end, uint64_t to);

/* Fills an empty set from runs that may overlap and be in any order, which it sorts. */
int run_set_add_unsorted(struct run_set *set, struct pool *pool, struct run_of_set *runs,
                         size_t count);

/* Adds the integers of [first, end) that are not members of `other`. */
int run_set_add_absent(struct run_set *set, struct pool *pool, const struct run_set *other,
                       uint64_t first, uint64_t end);

/* The first run that ends after `value`, or `count`. */
size_t run_set_seek(const struct run_set *set, uint64_t value);

/* Members below `value`. */
uint64_t run_set_rank(const struct run_set *set, uint64_t value);

/* Number `i`, from 0, of the integers that are not members. */
uint64_t run_set_select_absent(const struct run_set *set, uint64_t i);

static inline uint64_t run_set_size(const struct run_set *set)
{
    return run_set_rank(set, UINT64_MAX);
}

static inline uint64_t run_set_count_in(const struct run_set *set, uint64_t first, uint64_t end)
{
    return run_set_rank(set, end) - run_set_rank(set, first);
}

static inline bool run_set_has(const struct run_set *set, uint64_t value)
{
    size_t i = set->count ? run_set_seek(set, value) : 0;
    return i < set->count && set->runs[i].first <= value;
}

#endif
