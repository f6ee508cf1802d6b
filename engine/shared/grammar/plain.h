/*
 * A grammar in a builder's memory: a dictionary of binary rules, and a sequence of symbols that
 * expands to the text. Symbols below GRAMMAR_TERMINALS are bytes. Symbol GRAMMAR_TERMINALS + i is
 * rule i, which mentions only smaller symbols.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_PLAIN_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_PLAIN_H

#include <stdbool.h>

#include "io/base/pool.h"

enum {
    GRAMMAR_TERMINALS = 256
};

struct plain_rule {
    uint32_t left, right;
};

/* The arrays are blocks of a pool. */
struct plain_grammar {
    struct plain_rule *rules;
    uint32_t *sequence;
    uint32_t *lengths; /* of every symbol's expansion; made by plain_arrange() */
    uint32_t rule_count;
    uint64_t sequence_length;
};

static inline uint32_t plain_symbols(const struct plain_grammar *grammar)
{
    return GRAMMAR_TERMINALS + grammar->rule_count;
}

static inline struct plain_rule plain_rule_of(const struct plain_grammar *grammar, uint32_t symbol)
{
    return grammar->rules[symbol - GRAMMAR_TERMINALS];
}

enum plain_shape {
    PLAIN_KEEP,     /* every rule keeps its children */
    PLAIN_REBALANCE /* rules that are used once are regrouped into balanced trees */
};

/*
 * Replaces a grammar by one for the same text that is fit to be stored:
 *   - every rule is used, expands to fewer than 2^32 bytes, and differs from the others;
 *   - the symbols used most come first. The rest follow in post-order of their first use, so a rule
 *     that is used once lies next to its parent.
 * Frees the old arrays. Takes O(rules) time, and about 36 bytes a rule beside them.
 */
int plain_arrange(struct pool *pool, struct plain_grammar *grammar, enum plain_shape shape);

void plain_free(struct pool *pool, struct plain_grammar *grammar);

#endif
