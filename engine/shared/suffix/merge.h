/* Joins the runs of a level into one, by their gap arrays, in one pass and with no comparison. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_MERGE_H
#define QUIRE_ENGINE_SHARED_SUFFIX_MERGE_H

#include "engine/shared/suffix/sorting.h"

/*
 * Writes `run`, which covers the same text as `from`, to those columns of `to` that are open, and
 * gives back the space of `from` as it goes. Sets its first row.
 */
int merge_level(struct sorting *sorting, const struct level *from, const struct level *to,
                struct run *run, const char *phase);

#endif
