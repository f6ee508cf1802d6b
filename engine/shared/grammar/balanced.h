/*
 * A balanced grammar from an LZ77 parse: Rytter's AVL grammar, with the lazy merging of Kempa and
 * Langmead.
 *
 * The two halves of a rule differ in height by at most 1, so a symbol of length l has a height
 * under 1.45 lg l + 1. No symbol is longer than the longest phrase, or 2^31. There are O(z lg(n/z))
 * rules at worst, and a few for each phrase as a rule. No two are equal, but some may be unused.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_BALANCED_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_BALANCED_H

#include "engine/shared/grammar/lz77_parse.h"
#include "engine/shared/grammar/plain.h"

/* The arrays of *grammar come from the pool. Children come before their parents. */
int balanced_grammar(struct pool *pool, const struct lz77_parse *parse, struct progress progress,
                     struct plain_grammar *grammar);

/* What balanced_grammar() usually takes at its peak, its result included. */
uint64_t balanced_grammar_memory(uint64_t phrases, uint64_t long_copies);

#endif
