/* Compares the suffixes of a tile with its last one, the pivot, in time linear in the tile. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_PIVOT_H
#define QUIRE_ENGINE_SHARED_SUFFIX_PIVOT_H

#include "engine/shared/suffix/sorting.h"

/*
 * Marks the suffixes that begin with the pivot's byte and are not less than it. The marks wait for
 * tile_sort() in the tile's own bits of `greater`, which have no other use until then. Takes 7.125
 * bytes of memory for each byte of the tile.
 */
int pivot_mark(struct sorting *sorting, const struct run *tile);

#endif
