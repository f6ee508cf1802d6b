/*
 * Binary search over rows, against the text.
 *
 * Learning a row's position takes up to three steps, each of which touches memory that the step
 * before has named. They are apart so that a batch can take each for many patterns in turn, while
 * that memory is fetched. A lone search just calls bisect_start() and bisect_finish().
 */
#ifndef QUIRE_ENGINE_KINDS_LCSA_BISECT_H
#define QUIRE_ENGINE_KINDS_LCSA_BISECT_H

#include "engine/kinds/lcsa/page.h"

/* A row that is compared with the pattern. */
struct probe {
    uint64_t row, page, position;
    bool starts_page;
};

struct bisection {
    struct task *task;
    const struct lcsa *lcsa;
    const uint8_t *pattern;
    size_t m;
    size_t reach; /* the longest prefix of the pattern that has been seen to occur */

    struct rows rows;
    size_t shared; /* bytes that they are known to have in common */
    struct probe probe;
    enum {
        PROBE_READY,
        PROBE_AIMED,   /* its block is found, */
        PROBE_GATHERED /* and that block's symbols are in the expansion */
    } stage;
    bool reach_only; /* the rows are not wanted */
    struct page page;
    struct suffix_block block;
    uint64_t decoded_first, decoded_end; /* the rows whose positions the expansion has, or will */
    struct expansion expansion;          /* zeroed at first; the caller frees its cells */
};

/* `rows` is not empty. */
void bisect_start(struct bisection *bisection, struct rows rows, size_t shared);

/* Takes the first probe's next step, if it has one left. */
void bisect_step(struct bisection *bisection);

/* Asks for the text of up to `reads` rows that may be compared. The steps must be over. */
void bisect_foresee(struct bisection *bisection, size_t reads);

/* The rows that start with the pattern. */
struct rows bisect_finish(struct bisection *bisection);

enum {
    BISECT_STEPS = 2,
    MOST_FORESEEN = 32
};

#endif
