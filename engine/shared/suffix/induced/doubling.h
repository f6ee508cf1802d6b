/* Sorts a tier by prefix doubling, with no memory beside its rows. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_DOUBLING_H
#define QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_DOUBLING_H

#include "engine/shared/suffix/induced/tier.h"

/*
 * `ranks` stands for the tier's string: it gives each position a different row in the bucket of its
 * name. `starts` marks the first rows of the buckets. Both are destroyed. It takes O(n log n) time,
 * but far less than induction if nearly all names differ.
 */
int doubling_sort(const struct tier *tier, void *ranks, uint64_t *starts);

#endif
