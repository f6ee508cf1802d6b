/* Backward search (Ferragina and Manzini), over any transform. */
#ifndef QUIRE_ENGINE_SHARED_BWT_SEARCH_H
#define QUIRE_ENGINE_SHARED_BWT_SEARCH_H

#include "engine/quire.h"
#include "engine/shared/bwt/transform.h"

/* The rows that start with a pattern: first <= end <= bwt->rows. */
struct search search_rows(struct task *task, const struct transform *bwt, const uint8_t *pattern,
                          size_t m);

/* Takes what is left of a search that has begun. */
void search_finish(struct task *task, const struct transform *bwt, struct search *search);

/* The occurrences among the rows of a finished search. */
uint64_t search_count(struct task *task, const struct transform *bwt, const struct search *search);

/* The length of the longest suffix of a pattern that occurs. */
size_t search_reach(struct task *task, const struct transform *bwt, const uint8_t *pattern,
                    size_t m);

/* Counts SEARCH_BATCH patterns at a time, so that their cache misses overlap. */
void search_count_many(struct task *task, const struct transform *bwt,
                       const quire_pattern *patterns, size_t n, uint64_t *counts);

#endif
