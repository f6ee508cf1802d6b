/*
 * A wavelet matrix (Claude, Navarro and Ordóñez): a sequence of integers of `width` <= 32 bits,
 * which is also a grid with one point (position, value) in each column.
 *
 * Level 0 holds the top bit of every value. Each next level holds the next bit, after a stable
 * partition by the one before, zeros first. The order that the last partition leaves is the bottom
 * order: equal values are adjacent in it, by position, so it is the place for data about points.
 *
 * The levels lie end to end in the bit vector NAME, whose facts 2 and 3 are the count and the
 * width. The resident section NAME.ones has width + 1 64-bit words: the ones before each level.
 *
 * Every operation takes `width` rounds. Whatever a hostile matrix holds, positions and bottom
 * indexes returned are below the count, and a report lists no more points than it has columns.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_WAVELET_H
#define QUIRE_LAYOUT_SUCCINCT_WAVELET_H

#include "layout/succinct/bitvector.h"

enum {
    WAVELET_BATCH = 128 /* nodes of a report whose pages are asked for together */
};

struct wavelet {
    struct bitvector bits;
    const struct section *ones;
    uint64_t count;
    unsigned width;
};

/* Positions [first, end) by values [low, high). `end` is checked; `high` may be any number. */
struct rectangle {
    uint64_t first, end;
    uint64_t low, high;
};

/* The points of one value inside a rectangle: [first, end) of the bottom order. */
struct wavelet_run {
    uint64_t value;
    uint64_t first, end;
};

/* Reads nothing. */
void wavelet_open(struct task *task, struct segment *segment, const char *name,
                  struct wavelet *matrix);

/* The value at position i. Its bottom index goes to *bottom, unless that is NULL. */
uint64_t wavelet_access(struct task *task, const struct wavelet *matrix, uint64_t i,
                        uint64_t *bottom);

/* The position of the point that has this bottom index. */
uint64_t wavelet_climb(struct task *task, const struct wavelet *matrix, uint64_t bottom);

/* The points of `value` at positions [first, end). The run may be empty. */
struct wavelet_run wavelet_find(struct task *task, const struct wavelet *matrix, uint64_t value,
                                uint64_t first, uint64_t end);

/* How often `value` occurs before position i. */
uint64_t wavelet_rank(struct task *task, const struct wavelet *matrix, uint64_t value, uint64_t i);

/* The position of the `value` that has k others before it, or the count if there is none. */
uint64_t wavelet_select(struct task *task, const struct wavelet *matrix, uint64_t value,
                        uint64_t k);

/* The points in a rectangle. At most four reads a level. */
uint64_t wavelet_count(struct task *task, const struct wavelet *matrix, struct rectangle rectangle);

/* A listing of the points in a rectangle, in O(width) time a run. It holds no page. */
struct wavelet_report {
    const struct wavelet *matrix;
    uint64_t low, high;
    struct wavelet_node *stack;
    size_t depth, capacity;
};

struct wavelet_report wavelet_report_begin(struct task *task, const struct wavelet *matrix,
                                           struct rectangle rectangle);

/* Gives up to WAVELET_BATCH more runs, none empty, in any order. 0 at the end. */
size_t wavelet_report_next(struct task *task, struct wavelet_report *report,
                           struct wavelet_run *runs);

/* May come before the end. */
void wavelet_report_end(struct task *task, struct wavelet_report *report);

/*
 * Writes `values`, at the width of the largest, and leaves them in bottom order. So too `labels`,
 * an item for each value, unless NULL. Takes 4 bytes a value from `pool` meanwhile. `name` has at
 * most 26 bytes.
 */
int wavelet_write(struct segment_writer *segment, struct pool *pool, const char *name,
                  uint32_t flags, uint32_t *values, uint32_t *labels, uint64_t count);

#endif
