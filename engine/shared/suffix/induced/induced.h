/* The suffix array of a text by induced sorting, in linear time. tier.h has the method. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_INDUCED_H
#define QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_INDUCED_H

#include "engine/shared/suffix/induced/tier.h"

/* The fastest plan for a text of n bytes, and rows of `row_width` bytes. */
struct induced_plan induced_plan_make(uint64_t n, unsigned row_width, unsigned threads);

/* What induced_sort() takes of the pool at most, whatever the text holds. */
uint64_t induced_memory(const struct induced_plan *plan, uint64_t n);

/* Fills n rows, which are aligned to 8 bytes. The pool is left as it was. */
int induced_sort(const struct induced_plan *plan, struct pool *pool, struct progress progress,
                 const uint8_t *text, uint64_t n, void *rows);

#endif
