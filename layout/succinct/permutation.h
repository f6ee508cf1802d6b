/*
 * A permutation of [0, count), count < 2^32, with its inverse in sampled form (Munro, Raman, Raman
 * and Rao).
 *
 * The packed array NAME is the permutation. On each cycle longer than `step`, every step-th element
 * is marked in the bit vector NAME.marks and has a shortcut in the packed array NAME.back: the mark
 * before it on the cycle. An inverse walks forward to a mark, takes the shortcut, and walks on
 * until it meets its argument, in at most step + 1 moves. Fact 2 of NAME.marks is the step.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_PERMUTATION_H
#define QUIRE_LAYOUT_SUCCINCT_PERMUTATION_H

#include "layout/succinct/bitvector.h"
#include "layout/succinct/packed.h"

enum {
    PERMUTATION_STEP_MOST = 1024
};

struct permutation {
    struct packed forward, back;
    struct bitvector marks;
    uint64_t step;
};

/* Reads nothing. `name` has at most 21 bytes. */
void permutation_open(struct task *task, struct segment *segment, const char *name,
                      struct permutation *permutation);

/*
 * Replaces each of items[0..count), count <= PROBE_BATCH, by its inverse. They move together, so
 * on disk the batch takes about 2 * step sorted passes, and in memory their cache misses overlap.
 */
void permutation_invert(struct task *task, const struct permutation *permutation, uint64_t *items,
                        size_t count);

/* Takes count / 4 + 16 * count / step bytes from the pool, and gives them back. */
int permutation_write(struct segment_writer *segment, struct pool *pool, const char *name,
                      uint32_t flags, const uint32_t *values, uint32_t count, uint32_t step);

#endif
