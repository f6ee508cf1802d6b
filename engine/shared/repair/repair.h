/*
 * Re-Pair (Larsson and Moffat, "Off-line dictionary-based compression"): one part learns rules from
 * a sequence, and the other applies given rules to any sequence.
 *
 * Symbols below `terminals` stand for themselves. Symbol terminals + i is rule i, which mentions
 * only smaller symbols. Learning keeps an array over the symbols, so they are dense and have 32
 * bits. REPAIR_BREAK may stand anywhere in its sequence: it stays there, and no rule spans it.
 */
#ifndef QUIRE_ENGINE_SHARED_REPAIR_REPAIR_H
#define QUIRE_ENGINE_SHARED_REPAIR_REPAIR_H

#include "engine/job.h"

#define REPAIR_BREAK UINT32_MAX
#define REPAIR_MOST (UINT32_MAX - 8)     /* terminals plus rules */
#define REPAIR_LONGEST ((size_t)1 << 30) /* sequence to learn from; more is ERROR_BUDGET */

struct repair_rule {
    uint32_t left, right;
};

struct repair_grammar {
    uint32_t terminals;
    uint32_t count;
    struct repair_rule *rules; /* in the pool; NULL if there are none */
};

struct repair_request {
    uint32_t terminals;
    uint32_t most_rules;        /* UINT32_MAX for no limit */
    uint32_t least_frequency;   /* rarer pairs get no rule; taken as 2 if it is less */
    uint32_t longest_expansion; /* of a rule, in terminals; UINT32_MAX for no limit */
    struct progress progress;
};

/*
 * Replaces a most frequent pair by a new rule until a limit is met. sequence[0, *length) is
 * rewritten in place, and *length becomes what is left of it. Any prefix of the rules is a grammar
 * too. Expected O(n) time. On failure the sequence is lost and the pool is as it was.
 */
int repair_learn(struct pool *pool, const struct repair_request *request, uint32_t *sequence,
                 size_t *length, struct repair_grammar *grammar);

/*
 * What repair_learn() takes of the pool at most, beside the sequence, rules included. `pairs` is
 * the number of neighbours of which neither is a break, or any more, such as the length.
 */
uint64_t repair_learn_memory(uint64_t pairs, uint64_t terminals, uint64_t most_rules);

/* Applying takes symbols as they come, sparse and of up to WIDE_SYMBOL_BITS. */
struct wide_rule {
    uint64_t left, right;
};

struct wide_grammar {
    uint64_t terminals;
    uint32_t count; /* at most WIDE_MOST_RULES */
    struct wide_rule *rules;
};

/* Finds the rule of a pair. Read-only once made, so threads may share it. */
struct repair_table;

/* The table does not refer to `grammar` afterwards. It is one block: free it with pool_free(). */
int repair_table_make(struct pool *pool, const struct wide_grammar *grammar,
                      struct repair_table **table);
uint64_t repair_table_memory(uint64_t rules);

/*
 * Rewrites the terminals sequence[0, length) in place with the table's rules, earlier rules first,
 * and returns the new length. No two neighbours are then the pair of a rule, and symbol i stands
 * for the terminals from starts[i] on. `starts` has room for `length` items, and `work` for
 * REPAIR_APPLY_WORK times as many. Fastest on a few thousand symbols at a time, whose look-ups
 * overlap while the arrays stay in cache.
 */
size_t repair_apply(const struct repair_table *table, uint64_t *sequence, size_t length,
                    uint32_t *starts, uint32_t *work);

enum {
    WIDE_SYMBOL_BITS = 44,
    WIDE_MOST_RULES = (1 << 30) - 1,
    REPAIR_APPLY_WORK = 6
};

#endif
