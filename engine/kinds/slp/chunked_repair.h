/*
 * Re-Pair for a repetitive text, in time and memory that follow its distinct content rather than
 * its length. It runs over the text's chunk tree: a chunk that stands in several others is one
 * symbol there, and is written out once on its own.
 */
#ifndef QUIRE_ENGINE_KINDS_SLP_CHUNKED_REPAIR_H
#define QUIRE_ENGINE_KINDS_SLP_CHUNKED_REPAIR_H

#include "engine/shared/grammar/chunk_gauge.h"
#include "engine/shared/grammar/plain.h"

/* Distinct bytes, at most. */
#define CHUNKED_REPAIR_MOST ((uint64_t)1 << 31)

/*
 * Works in the tree's pool. What is left of each such chunk is joined into one symbol by rules that
 * are used once, so follow this with PLAIN_REBALANCE.
 */
int chunked_repair(const struct chunk_tree *tree, struct progress progress,
                   struct plain_grammar *grammar);

/* The least that it needs beside the tree. With up to four times that, the grammar is smaller. */
uint64_t chunked_repair_memory(const struct text_census *census);

#endif
