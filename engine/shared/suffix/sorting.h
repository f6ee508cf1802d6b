/*
 * What the steps of a construction on disk share.
 *
 * A run is the suffixes that start in text[begin, end), sorted as suffixes of the whole text. It
 * has as many rows as bytes, and takes rows [begin, end) of its level's columns. The runs of a
 * level are adjacent. Each but the last has a gap array: for each of its rows, how many suffixes of
 * the later runs sort between it and the row before, and then how many follow its last row.
 *
 * The text is worked through from right to left. Bit p of `greater` says whether the suffix at
 * p + 1 is greater than the one at which the run most lately taken in begins. It is what settles a
 * comparison that reaches the end of a block, so that none reads on through a long repeat.
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_SORTING_H
#define QUIRE_ENGINE_SHARED_SUFFIX_SORTING_H

#include <stdatomic.h>

#include "engine/job.h"
#include "engine/shared/suffix/column.h"
#include "engine/shared/suffix/plan.h"

struct run {
    uint64_t begin, end;
    uint64_t first_row;            /* of the suffix at `begin`, counted within the run */
    uint64_t gaps_begin, gaps_end; /* its varints in the level's file */
};

struct level {
    struct run *runs;
    uint64_t count;
    struct column positions, bwt;
    struct scratch *gaps;
    uint64_t gaps_size;
};

struct sorting {
    const struct job *job;
    struct sort_plan plan;
    struct scratch *greater;
    uint64_t block_end; /* bits of `greater` from here on compare with the suffix here */
    struct progress progress;
    _Atomic uint64_t work_done;
    uint64_t work;
};

/* Rough times for a byte or a row, as they count towards progress. */
enum {
    WORK_STEP = 1,
    WORK_MERGE = 1,
    WORK_LCP = 1, /* in each of its four passes */
    WORK_SORT = 6
};

static inline uint64_t run_rows(const struct run *run)
{
    return run->end - run->begin;
}

static inline int sorting_advance(struct sorting *sorting, const char *phase, uint64_t work)
{
    uint64_t done = atomic_fetch_add(&sorting->work_done, work) + work;
    return progress_report(sorting->progress, phase, min_u64(done, sorting->work), sorting->work);
}

static inline unsigned bit_at(const uint8_t *bits, uint64_t i)
{
    return bits[i / 8] >> i % 8 & 1;
}

static inline void bit_or(uint8_t *bits, uint64_t i, unsigned bit)
{
    bits[i / 8] |= (uint8_t)(bit << i % 8);
}

/* Bits [begin, end) of `greater`. `begin` is a multiple of 8, and `end` too, or the text's end. */
static inline int greater_read(const struct sorting *sorting, uint64_t begin, uint64_t end,
                               uint8_t *bits)
{
    return scratch_read(sorting->greater, begin / 8, bits, divide_up(end - begin, 8));
}

static inline int greater_write(struct sorting *sorting, uint64_t begin, uint64_t end,
                                const uint8_t *bits)
{
    return scratch_write(sorting->greater, begin / 8, bits, divide_up(end - begin, 8));
}

#endif
