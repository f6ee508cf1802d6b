/* Compares the suffixes of a part with its last one, the pivot, in time linear in the part. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_PIVOT_H
#define QUIRE_ENGINE_SHARED_SUFFIX_PIVOT_H

#include "engine/shared/suffix/sorting.h"

/*
 * Marks the suffixes that begin with the pivot's byte and are not less than it. The marks wait for
 * part_sort() in the part's own bits of `greater`, which have no other use until then. Takes 7.125
 * bytes of memory for each byte of the part.
 */
int pivot_mark(struct sorting *sorting, const struct run *part);

#endif
