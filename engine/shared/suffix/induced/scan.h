/* The two scans that induce the order of all suffixes from that of the LMS ones. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_SCAN_H
#define QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_SCAN_H

#include "engine/shared/suffix/induced/tier.h"

enum scan_goal {
    SCAN_SUBSTRINGS, /* leaves the LMS positions at tier_names(), in the order of their substrings
                      */
    SCAN_SUFFIXES    /* leaves the suffix array, if the LMS positions were in the order of theirs */
};

/*
 * The tier has its heads. Its rows hold the LMS positions at the ends of their buckets, and zeros
 * elsewhere. Takes the tier's progress from start to end.
 */
int scan_induce(struct tier *tier, enum scan_goal goal);

/* What that takes of the pool, beside the flags if they are apart. */
uint64_t scan_memory(const struct induced_plan *plan);

#endif
