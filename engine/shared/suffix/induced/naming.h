/*
 * Two ways to name the LMS substrings of a tier. Each writes the string of the tier below, whose
 * spare rows it is told of.
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_NAMING_H
#define QUIRE_ENGINE_SHARED_SUFFIX_INDUCED_NAMING_H

#include "engine/shared/suffix/induced/tier.h"

struct names {
    uint64_t count;   /* of different ones; 0 if none have been given */
    uint64_t *starts; /* zeroed by the caller: a bit for each row below at which a bucket starts */
    bool are_ranks;   /* the string has distinct rows of its buckets, for doubling_sort() */
};

/*
 * For bytes: looks each substring up in a hash table, and sorts only the different ones. It gives
 * no names if they are too many for the plan's table.
 */
int name_by_hashing(struct tier *tier, struct spare spare, struct names *names);

/* Sorts all substrings by induction. */
int name_by_inducing(struct tier *tier, struct spare spare, struct names *names);

#endif
