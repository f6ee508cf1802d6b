/* Comparisons of suffixes of the text on disk. Each reads no more than a block's length of both. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_COMPARE_H
#define QUIRE_ENGINE_SHARED_SUFFIX_COMPARE_H

#include "engine/shared/suffix/sorting.h"

struct comparison {
    uint64_t shared; /* a length of prefix that they are known to share: given, and then raised */
    bool less;       /* the left suffix sorts first */
};

/* `left` lies in the current block, and left < right <= n. */
int compare_suffixes(const struct sorting *sorting, uint64_t left, uint64_t right,
                     struct comparison *comparison);

/* How many rows of a run in the current block sort before a suffix at or after the run's end. */
int rank_in_run(const struct sorting *sorting, const struct level *level, const struct run *run,
                uint64_t position, uint64_t *rank);

#endif
