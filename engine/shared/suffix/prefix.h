/* The length of the common prefix of two strings in memory. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_PREFIX_H
#define QUIRE_ENGINE_SHARED_SUFFIX_PREFIX_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "io/base/machine.h"
#include "layout/file/bytes.h"

enum {
    PREFIX_STEP = 64,          /* bytes that are compared at once: a cache line's worth */
    PREFIX_SLACK = PREFIX_STEP /* both strings must be readable for so many bytes past the limit */
};

/* How many of the first PREFIX_STEP bytes come before a difference. */
static inline unsigned equal_length_portable(const uint8_t *a, const uint8_t *b)
{
    for (unsigned length = 0; length < PREFIX_STEP; length += 8) {
        uint64_t differing = load_u64(a + length) ^ load_u64(b + length);
        if (differing)
            return length + (unsigned)__builtin_ctzll(differing) / 8;
    }
    return PREFIX_STEP;
}

static ALWAYS_INLINE unsigned equal_length(const uint8_t *a, const uint8_t *b)
{
#ifdef __SSE2__
    uint64_t equal = 0;
#pragma GCC unroll 4
    for (unsigned at = 0; at < PREFIX_STEP; at += 16)
        equal |=
            (uint64_t)(unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(
                _mm_loadu_si128((const void *)(a + at)), _mm_loadu_si128((const void *)(b + at))))
            << at;
    /* The top bit stands in for a difference, so that there is one to find without a branch. */
    return (unsigned)__builtin_ctzll(~equal | UINT64_C(1) << 63) + (equal == UINT64_MAX);
#else
    return equal_length_portable(a, b);
#endif
}

/* At most `limit`. */
static inline size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t limit)
{
    for (size_t length = 0; length < limit; length += PREFIX_STEP) {
        unsigned same = equal_length(a + length, b + length);
        if (same < PREFIX_STEP)
            return min_u64(length + same, limit);
    }
    return limit;
}

#endif
