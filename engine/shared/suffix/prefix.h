/* The length of the common prefix of two strings in memory. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_PREFIX_H
#define QUIRE_ENGINE_SHARED_SUFFIX_PREFIX_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "layout/file/bytes.h"

enum {
    PREFIX_SLACK = 32, /* both strings must be readable for this many bytes past the limit */
    CACHE_LINE = 64
};

static inline size_t common_prefix_portable(const uint8_t *a, const uint8_t *b, size_t limit)
{
    for (size_t length = 0; length < limit; length += 8) {
        uint64_t differing = load_u64(a + length) ^ load_u64(b + length);
        if (differing)
            return min_u64(length + (size_t)__builtin_ctzll(differing) / 8, limit);
    }
    return limit;
}

#ifdef __SSE2__
static inline uint32_t equal_bytes(const uint8_t *a, const uint8_t *b)
{
    return (uint32_t)_mm_movemask_epi8(
        _mm_cmpeq_epi8(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b)));
}
#endif

/* At most `limit`. Most neighbours differ within 32 bytes, so a wide step is well predicted. */
static inline size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t limit)
{
#ifdef __SSE2__
    for (size_t length = 0; length < limit; length += 32) {
        uint32_t differing = ~(equal_bytes(a + length, b + length) |
                               equal_bytes(a + length + 16, b + length + 16) << 16);
        if (differing)
            return min_u64(length + (size_t)__builtin_ctz(differing), limit);
    }
    return limit;
#else
    return common_prefix_portable(a, b, limit);
#endif
}

/* Prefetches what common_prefix() reads of a string if the answer is `expected`. */
static inline void prefetch_prefix(const uint8_t *string, size_t expected)
{
    __builtin_prefetch(string);
    for (size_t at = 0; at <= expected; at += CACHE_LINE)
        __builtin_prefetch(string + at + CACHE_LINE - 1);
}

#endif
