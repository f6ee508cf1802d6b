/*
 * The builder takes the suffix order a window of rows at a time. Windows are independent, so any
 * thread can take any of them, and a sample of them is cut up exactly as the final pass will be.
 */
#ifndef QUIRE_ENGINE_KINDS_LCSA_WINDOW_H
#define QUIRE_ENGINE_KINDS_LCSA_WINDOW_H

#include "engine/kinds/lcsa/format.h"
#include "engine/shared/suffix/order.h"

enum {
    WINDOW_ROWS = LARGEST_BLOCK
};

/* What every step of a build works from. */
struct source {
    struct job *job;
    struct suffix_order *order;
};

struct window {
    struct suffix_reader *reader;
    uint64_t n;
    bool has_branches;
    uint64_t first;
    size_t rows;
    uint64_t positions[WINDOW_ROWS + 1];
    uint8_t lcps[WINDOW_ROWS + 1]; /* also of the row after the last */
    uint8_t branches[WINDOW_ROWS + 1];
    uint64_t differences[WINDOW_ROWS]; /* 0 in the first row of a block */
};

static inline uint64_t window_count(uint64_t n)
{
    return divide_up(n, WINDOW_ROWS);
}

/* The first row of the i-th of `count` windows that are spread evenly over the order. */
uint64_t window_spread(uint64_t n, uint64_t i, uint64_t count);

/* Only search keys need the branch bytes. A window that is left open goes with the order. */
int window_open(struct window *window, const struct source *source, bool has_branches);
void window_close(struct window *window);

/* Says that the windows of rows [first, end) will be read next. */
void window_expect(const struct window *window, uint64_t first, uint64_t end);

/*
 * Reads from row `first` to the next multiple of WINDOW_ROWS, in blocks of at most `block_rows`.
 * A block starts where the LCP is least, since few rules and no groups span such a place anyway.
 */
int window_read(struct window *window, uint64_t first, size_t block_rows);

struct group {
    size_t first, end;
    size_t count; /* of the window's groups up to this one */
};

/* Steps to the next group, from a zeroed one at first. A group stays within a block. */
void window_next_group(const struct window *window, size_t group_rows, struct group *group);

#endif
