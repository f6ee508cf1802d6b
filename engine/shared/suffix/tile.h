/* A tile is a run small enough to sort in memory. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_TILE_H
#define QUIRE_ENGINE_SHARED_SUFFIX_TILE_H

#include "engine/shared/suffix/sorting.h"

/*
 * After pivot_mark(): writes the tile's rows to the level, and sets its first row and its own bits
 * of `greater`. Takes at most 5.5 bytes of memory for each of its bytes.
 */
int tile_sort(struct sorting *sorting, const struct level *level, struct run *tile);

#endif
