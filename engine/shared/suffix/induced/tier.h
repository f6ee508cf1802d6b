/*
 * What the steps of induced sorting share (SA-IS: Nong, Zhang and Chan, "Two Efficient Algorithms
 * for Linear Time Suffix Array Construction").
 *
 * A suffix is of type S if it is less than the next one, and of type L if it is greater. An LMS
 * position is an S with an L before it, and an LMS substring reaches from one of them to the next.
 * The rows that start with one symbol are its bucket, in which the Ls come first.
 *
 * Once the LMS suffixes are in order, two scans induce the order of all others. To order them, each
 * LMS substring is given a name that sorts as it does, and the string of those names, which is at
 * most half as long, is sorted in the same way. A tier is one of these strings with its rows: the
 * top tier is the text. All lower tiers lie inside the rows of the top one:
 *
 *     rows of a tier:  | rows of the tier below |  spare  | string of the tier below |
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_TIER_H
#define QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_TIER_H

#include <stdbool.h>

#include "engine/job.h"
#include "io/base/machine.h"
#include "layout/succinct/word.h"

/*
 * While a scan runs, each row has a flag beside its position: the suffix before is of type S. That
 * is the row's top bit, unless positions need all the bits; the flags are then a bit vector apart.
 */
struct widths {
    unsigned symbol, row; /* in bytes */
    bool flags_apart;
};

/* How a sort divides its work. Any sizes that are positive multiples of 64 give the same order. */
struct induced_plan {
    unsigned threads;
    uint64_t chunk;      /* items between two reports of progress, and that a thread takes */
    uint64_t batch;      /* rows that a scan takes at once */
    uint64_t slots;      /* of the table that names LMS substrings; at most n / 12 */
    uint64_t head_bytes; /* that the heads of buckets may take from the pool */
    struct widths widths;
};

struct spare {
    void *items;
    uint64_t count;
};

struct tier {
    const struct induced_plan *plan;
    struct pool *pool;
    struct progress progress; /* of the step under way */
    struct widths widths;
    const void *string;
    void *rows;
    uint64_t *flags; /* if they are apart */
    uint64_t length, alphabet;
    struct spare spare; /* rows that neither this tier nor those above it use */

    /* Where buckets start. A name always occurs, so below the top a bit for each row says it. */
    const uint64_t *byte_starts, *name_starts;
    void *heads; /* for each bucket, where its next row goes */

    uint64_t *lms;        /* a bit for each position, and a word of zeros */
    uint64_t *lms_before; /* each chunk of positions */
    uint64_t lms_count;
};

enum {
    /* How far prefetching runs ahead. A miss of the TLB too takes as long as some 60 items. */
    TIER_AHEAD = 96
};

/* Calls an ALWAYS_INLINE function, with a copy of its own for each of the two usual widths. */
#define WITH_WIDTHS(tier, function, ...)                                                           \
    ((tier)->widths.row == 8 || (tier)->widths.flags_apart ? function((tier)->widths, __VA_ARGS__) \
     : (tier)->widths.symbol == 1 ? function((struct widths){1, 4, false}, __VA_ARGS__)            \
                                  : function((struct widths){4, 4, false}, __VA_ARGS__))

static ALWAYS_INLINE void *item_at(const void *items, unsigned width, uint64_t i)
{
    return (uint8_t *)items + i * width;
}

static ALWAYS_INLINE uint64_t item_get(const void *items, unsigned width, uint64_t i)
{
    return width == 1   ? ((const uint8_t *)items)[i]
           : width == 4 ? ((const uint32_t *)items)[i]
                        : ((const uint64_t *)items)[i];
}

/* For a width of 4 or 8. */
static ALWAYS_INLINE void item_set(void *items, unsigned width, uint64_t i, uint64_t value)
{
    if (width == 4)
        ((uint32_t *)items)[i] = (uint32_t)value;
    else
        ((uint64_t *)items)[i] = value;
}

static ALWAYS_INLINE bool bits_get(const uint64_t *bits, uint64_t i)
{
    return bits[i / 64] >> i % 64 & 1;
}

static ALWAYS_INLINE void bits_set(uint64_t *bits, uint64_t i)
{
    bits[i / 64] |= UINT64_C(1) << i % 64;
}

/* The first set bit of [from, end), or else `end`. */
static ALWAYS_INLINE uint64_t bits_next(const uint64_t *bits, uint64_t from, uint64_t end)
{
    while (from < end) {
        uint64_t word = bits[from / 64] >> from % 64;
        if (word)
            return min_u64(from + word_first(word), end);
        from = (from | 63) + 1;
    }
    return end;
}

/* Of 64 bytes that are 0 or 1, a bit each. */
static ALWAYS_INLINE uint64_t bits_from_bytes(const uint8_t *bytes)
{
    uint64_t bits = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < 64; i += 8)
        bits |= (load_u64(bytes + i) * UINT64_C(0x0102040810204080) >> 56) << i;
    return bits;
}

/* The string of the tier below: a name for each LMS position. */
static inline void *tier_names(const struct tier *tier)
{
    return item_at(tier->rows, tier->widths.row, tier->length - tier->lms_count);
}

enum chunk_order {
    CHUNKS_AT_ONCE, /* on all threads */
    CHUNKS_UP,
    CHUNKS_DOWN
};

typedef void chunk_visitor(const struct tier *tier, void *context, uint64_t first, uint64_t end);

/* Visits [0, count) a chunk at a time, and so can be cancelled. It does not advance progress. */
int tier_each(const struct tier *tier, uint64_t count, enum chunk_order order, chunk_visitor *visit,
              void *context);

/* Zeroes `bytes` bytes. */
int tier_clear(const struct tier *tier, void *memory, uint64_t bytes);

/* Makes `lms`, `lms_before` and `lms_count`. Call tier_drop_lms() whatever the result. */
int tier_find_lms(struct tier *tier);
void tier_drop_lms(struct tier *tier);

/* Writes the LMS positions in ascending order in the place of tier_names(). */
int tier_list_lms(const struct tier *tier);

/* Whether the spare rows or the plan's allowance hold the heads for an alphabet. */
bool tier_can_hold_heads(const struct tier *tier, struct spare spare, uint64_t alphabet);
int tier_take_heads(struct tier *tier);
void tier_drop_heads(struct tier *tier);

/* Points each head at its bucket's first row, or past its last. */
int tier_reset_heads(const struct tier *tier, bool to_ends);

#endif
