/*
 * LCPs vary too much for a loop's end to be predicted. So a first pass compares a cache line's
 * worth of every pair, and a second all the rest of those that agree so far, each with no branch on
 * the text. Prefetches go in bursts, since only those that are close together overlap their TLB
 * misses.
 */
#include "engine/shared/suffix/neighbours.h"

#include "engine/shared/suffix/prefix.h"
#include "io/base/error.h"
#include "io/base/machine.h"

enum {
    BURST = 16,
    AHEAD = 3 * BURST,
    LAST_STEP = 3 * PREFIX_STEP /* where the one starts that reaches the highest limit */
};

/* The lines of text[from, end), for an `end` - `from` that is a multiple of the line's size. */
static ALWAYS_INLINE void prefetch_lines(const uint8_t *text, unsigned from, unsigned end)
{
#pragma GCC unroll 4
    for (unsigned at = from; at <= end; at += PREFIX_STEP)
        __builtin_prefetch(text + at - (at == end));
}

static ALWAYS_INLINE void put_result(struct neighbours pairs, size_t i, unsigned lcp, uint8_t *lcps,
                                     uint8_t *branches)
{
    uint8_t branch = pairs.rows[i][lcp] & -(lcp < pairs.cap);
    lcps[i] = (uint8_t)lcp;
    branches[i] = branch;
}

static ALWAYS_INLINE size_t compare_starts(struct neighbours pairs, bool chained, uint8_t *lcps,
                                           uint8_t *branches, uint16_t *deep)
{
    size_t deep_count = 0, fetched = 0;
    for (size_t first = 0; first < pairs.count; first += BURST) {
        for (size_t end = min_u64(first + AHEAD, pairs.count); fetched < end; fetched++) {
            prefetch_lines(pairs.rows[fetched], 0, PREFIX_STEP);
            if (!chained)
                prefetch_lines(pairs.befores[fetched], 0, PREFIX_STEP);
        }
        for (size_t i = first, end = min_u64(first + BURST, pairs.count); i < end; i++) {
            unsigned same = equal_length(pairs.befores[i], pairs.rows[i]), limit = pairs.limits[i];
            put_result(pairs, i, same < limit ? same : limit, lcps, branches);
            deep[deep_count] = (uint16_t)i;
            deep_count += (same == PREFIX_STEP) & (limit > PREFIX_STEP);
        }
    }
    return deep_count;
}

static ALWAYS_INLINE unsigned compare_rest(const uint8_t *a, const uint8_t *b, unsigned limit)
{
    if (UNLIKELY(limit < LAST_STEP))
        return (unsigned)common_prefix(a, b, limit);
    unsigned same = 0;
#pragma GCC unroll 3
    for (unsigned at = LAST_STEP; at; at -= PREFIX_STEP) {
        unsigned here = equal_length(a + at, b + at);
        same = here + (same & -(here / PREFIX_STEP));
    }
    return (unsigned)min_u64(PREFIX_STEP + same, limit);
}

CPU_DISPATCH void neighbours_compare(const struct neighbours *given, uint8_t *lcps,
                                     uint8_t *branches)
{
    const struct neighbours pairs = *given;
    uint16_t deep[NEIGHBOURS_MOST];
    size_t count = pairs.befores + 1 == pairs.rows
                       ? compare_starts(pairs, true, lcps, branches, deep)
                       : compare_starts(pairs, false, lcps, branches, deep);
    for (size_t i = 0, fetched = 0; i < count; i++) {
        for (size_t end = min_u64(i + 2 * BURST, count); fetched < end; fetched++) {
            prefetch_lines(pairs.befores[deep[fetched]], 2 * PREFIX_STEP, 4 * PREFIX_STEP);
            prefetch_lines(pairs.rows[deep[fetched]], 2 * PREFIX_STEP, 4 * PREFIX_STEP);
        }
        size_t at = deep[i];
        put_result(pairs, at, compare_rest(pairs.befores[at], pairs.rows[at], pairs.limits[at]),
                   lcps, branches);
    }
}
