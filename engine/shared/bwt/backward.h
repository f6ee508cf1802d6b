/*
 * Backward search alone, for a kind that keeps the suffix array in some other form: the block-coded
 * BWT with no samples. Its sections' names start with "fm.".
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_BACKWARD_H
#define QUIRE_ENGINE_SHARED_BWT_BACKWARD_H

#include "engine/shared/suffix/order.h"

enum {
    BACKWARD_COLUMNS = SUFFIX_POSITION | SUFFIX_BWT /* what the order must have */
};

/* The room in the job's pool that backward_write() needs for n bytes. With more it uses threads. */
uint64_t backward_memory(uint64_t n);

/* Reads every row once and discards none. Frees what it takes. */
int backward_write(const struct job *job, struct suffix_order *order, struct progress progress);

struct transform;

/* Reads nothing on disk. In memory it takes a faster form if that fits in `memory` bytes. */
const struct transform *backward_open(struct task *task, struct segment *segment, uint64_t n,
                                      uint64_t memory);

/*
 * The rows [*first, *end) of the suffix order that start with the pattern, where m >= 1 and
 * *first <= *end <= n. At most 2(m - 1) reads, in m - 1 rounds, beside resident ones.
 */
void backward_range(struct task *task, const struct transform *bwt, const uint8_t *pattern,
                    size_t m, uint64_t *first, uint64_t *end);

/* Checks every block against the counts and the directory. */
void backward_verify(struct task *task, const struct transform *bwt);

#endif
