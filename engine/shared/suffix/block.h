/*
 * The construction has two levels. Tiles are sorted in memory, several at once, and merged into a
 * block; blocks are merged into the order. Both merges go by gap arrays, after Kärkkäinen, Kempa
 * and Puglisi, "Parallel External Memory Suffix Sorting". A gap array costs a step for each later
 * byte of its level, so blocks are as large as its counting allows, which is more than would sort.
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_BLOCK_H
#define QUIRE_ENGINE_SHARED_SUFFIX_BLOCK_H

#include "engine/shared/suffix/sorting.h"

/* Cuts text[begin, end) into runs, and opens their files. Call level_close() whatever the result.
 */
int level_open(const struct job *job, uint64_t begin, uint64_t end, uint64_t run_size,
               struct level *level);
void level_close(const struct job *job, struct level *level);

/* Writes the rows and gap arrays of a level that reaches to the end of the text. */
int blocks_sort(struct sorting *sorting, struct level *blocks);

#endif
