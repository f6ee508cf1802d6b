/* The suffix array of a text that is in memory, in 32-bit items where they suffice. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_SORT_H
#define QUIRE_ENGINE_SHARED_SUFFIX_SORT_H

#include <stdbool.h>

#include "engine/job.h"

/* One item for each position of a text of n bytes. An item holds any value from 0 to n. */
struct suffix_array {
    void *items; /* from a pool */
    bool wide;
};

static inline bool suffix_array_is_wide(uint64_t n)
{
    return n > UINT32_MAX;
}

static inline uint64_t suffix_array_bytes(uint64_t n)
{
    return n * (suffix_array_is_wide(n) ? sizeof(uint64_t) : sizeof(uint32_t));
}

static inline uint64_t suffix_array_get(struct suffix_array array, uint64_t i)
{
    return array.wide ? ((const uint64_t *)array.items)[i] : ((const uint32_t *)array.items)[i];
}

static inline void suffix_array_set(struct suffix_array array, uint64_t i, uint64_t value)
{
    if (array.wide)
        ((uint64_t *)array.items)[i] = value;
    else
        ((uint32_t *)array.items)[i] = (uint32_t)value;
}

/* An array with no values yet, for the likes of an inverse or of Phi. */
int suffix_array_new(struct pool *pool, uint64_t n, struct suffix_array *array);

/* What sorting takes of the pool while it runs, beside the array: about n / 4, or 3n / 8 from 2
 * GiB. */
uint64_t suffix_sort_memory(uint64_t n, unsigned threads);

/* Fills an array made for n items or more with the order of order.h, in linear time. */
int suffix_array_sort(struct pool *pool, unsigned threads, struct progress progress,
                      const uint8_t *text, uint64_t n, struct suffix_array array);

/* Makes an array and fills it, with the job's pool and threads. On failure it has no items. */
int suffix_sort(const struct job *job, const uint8_t *text, uint64_t n, struct progress progress,
                struct suffix_array *array);

#endif
