/*
 * Arranging is one walk of the parse tree that enters each rule once, with its own stack. A rule is
 * either kept or dissolved into its parent. The children that a kept rule so collects are paired
 * like the digits of a binary counter, which gives a tree of the least height in post-order.
 */
#include "engine/shared/grammar/plain.h"

#include <stdlib.h>

#include "engine/shared/grammar/pair_table.h"

enum {
    POPULAR_USES = 9 /* from here on a symbol is numbered ahead of the rest */
};

#define NO_BASE UINT32_MAX

struct step {
    uint32_t symbol;
    bool closing;        /* its children have been visited */
    uint32_t outer_base; /* when closing */
};

struct subtree {
    uint32_t symbol; /* a new one */
    uint32_t level;
};

struct arranger {
    struct pool *pool;
    const struct plain_grammar *old;
    struct plain_grammar *fresh;
    uint64_t sequence_capacity;

    bool *kept;              /* by old symbol */
    uint32_t *renamed;       /* by old symbol; 0 for a rule not yet made */
    struct pair_table table; /* of the new rules */

    struct step *steps;
    uint64_t step_count, step_capacity;
    struct subtree *forest;
    uint64_t forest_count, forest_capacity;
    uint32_t base; /* where the innermost open rule's subtrees start, or NO_BASE outside any */
};

static uint32_t rule_for(struct arranger *a, uint32_t left, uint32_t right)
{
    struct plain_grammar *fresh = a->fresh;
    uint32_t *slot = pair_table_slot(&a->table, fresh->rules, sizeof *fresh->rules,
                                     (struct plain_rule){left, right});
    if (*slot)
        return *slot;
    uint32_t symbol = plain_symbols(fresh);
    fresh->rules[fresh->rule_count++] = (struct plain_rule){left, right};
    fresh->lengths[symbol] = fresh->lengths[left] + fresh->lengths[right];
    return *slot = symbol;
}

static void join_last_two(struct arranger *a)
{
    struct subtree *left = &a->forest[--a->forest_count - 1];
    *left = (struct subtree){rule_for(a, left[0].symbol, left[1].symbol), left->level + 1};
}

/* Hands a new symbol to the innermost open rule, or else to the sequence. */
static int deliver(struct arranger *a, uint32_t symbol)
{
    struct plain_grammar *fresh = a->fresh;
    if (a->base == NO_BASE) {
        POOL_RESERVE(a->pool, fresh->sequence, a->sequence_capacity, fresh->sequence_length + 1);
        fresh->sequence[fresh->sequence_length++] = symbol;
        return 0;
    }
    POOL_RESERVE(a->pool, a->forest, a->forest_capacity, a->forest_count + 1);
    a->forest[a->forest_count++] = (struct subtree){symbol, 0};
    while (a->forest_count - a->base >= 2 &&
           a->forest[a->forest_count - 2].level == a->forest[a->forest_count - 1].level)
        join_last_two(a);
    return 0;
}

static int close_rule(struct arranger *a, struct step step)
{
    while (a->forest_count - a->base >= 2)
        join_last_two(a);
    a->renamed[step.symbol] = a->forest[--a->forest_count].symbol;
    a->base = step.outer_base;
    return deliver(a, a->renamed[step.symbol]);
}

static int visit(struct arranger *a, uint32_t symbol)
{
    if (symbol < GRAMMAR_TERMINALS)
        return deliver(a, symbol);
    if (a->renamed[symbol])
        return deliver(a, a->renamed[symbol]);
    POOL_RESERVE(a->pool, a->steps, a->step_capacity, a->step_count + 3);
    if (a->kept[symbol]) {
        a->steps[a->step_count++] = (struct step){symbol, true, a->base};
        a->base = (uint32_t)a->forest_count;
    }
    struct plain_rule rule = plain_rule_of(a->old, symbol);
    a->steps[a->step_count++] = (struct step){.symbol = rule.right};
    a->steps[a->step_count++] = (struct step){.symbol = rule.left};
    return 0;
}

/* Appends to the new sequence what an old symbol has become. */
static int walk(struct arranger *a, uint32_t symbol)
{
    TRY(visit(a, symbol));
    while (a->step_count) {
        struct step step = a->steps[--a->step_count];
        TRY(step.closing ? close_rule(a, step) : visit(a, step.symbol));
    }
    return 0;
}

static void add_use(uint32_t *uses, uint32_t symbol)
{
    uses[symbol] += uses[symbol] < UINT32_MAX;
}

/* Only rules that the sequence leads to count. */
static void count_uses(const struct plain_grammar *grammar, uint32_t *uses)
{
    for (uint64_t i = 0; i < grammar->sequence_length; i++)
        add_use(uses, grammar->sequence[i]);
    for (uint32_t symbol = plain_symbols(grammar); symbol-- > GRAMMAR_TERMINALS;) {
        if (uses[symbol]) {
            add_use(uses, plain_rule_of(grammar, symbol).left);
            add_use(uses, plain_rule_of(grammar, symbol).right);
        }
    }
}

static int choose_kept(struct arranger *a, const uint32_t *uses, enum plain_shape shape)
{
    uint32_t symbols = plain_symbols(a->old);
    uint32_t *lengths; /* UINT32_MAX for that or more */
    POOL_NEW(a->pool, lengths, symbols);
    POOL_ZERO(a->pool, a->kept, symbols);
    for (uint32_t symbol = 0; symbol < GRAMMAR_TERMINALS; symbol++)
        lengths[symbol] = 1;
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < symbols; symbol++) {
        struct plain_rule rule = plain_rule_of(a->old, symbol);
        lengths[symbol] = min_u64((uint64_t)lengths[rule.left] + lengths[rule.right], UINT32_MAX);
        a->kept[symbol] = lengths[symbol] < UINT32_MAX && (shape == PLAIN_KEEP || uses[symbol] > 1);
    }
    pool_free(a->pool, lengths);
    return 0;
}

static int compare_keys(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

static int number_popular(struct arranger *a, const uint32_t *uses)
{
    uint64_t *keys = NULL, count = 0, capacity = 0;
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < plain_symbols(a->old); symbol++) {
        if (a->kept[symbol] && uses[symbol] >= POPULAR_USES) {
            POOL_RESERVE(a->pool, keys, capacity, count + 1);
            keys[count++] = (uint64_t)~uses[symbol] << 32 | symbol;
        }
    }
    if (count)
        qsort(keys, count, sizeof *keys, compare_keys);
    for (uint64_t i = 0; i < count; i++) {
        TRY(walk(a, (uint32_t)keys[i]));
        a->fresh->sequence_length = 0;
    }
    pool_free(a->pool, keys);
    return 0;
}

int plain_arrange(struct pool *pool, struct plain_grammar *grammar, enum plain_shape shape)
{
    struct plain_grammar fresh = {0};
    struct arranger a = {.pool = pool, .old = grammar, .fresh = &fresh, .base = NO_BASE};
    uint32_t symbols = plain_symbols(grammar);
    uint32_t *uses;
    POOL_ZERO(pool, uses, symbols);
    count_uses(grammar, uses);
    TRY(choose_kept(&a, uses, shape));

    TRY(pair_table_reset(pool, &a.table, symbols + symbols / (uint64_t)2));
    POOL_ZERO(pool, a.renamed, symbols);
    POOL_NEW(pool, fresh.rules, grammar->rule_count + 1);
    POOL_NEW(pool, fresh.lengths, symbols);
    for (uint32_t symbol = 0; symbol < GRAMMAR_TERMINALS; symbol++)
        fresh.lengths[symbol] = 1;

    TRY(number_popular(&a, uses));
    for (uint64_t i = 0; i < grammar->sequence_length; i++)
        TRY(walk(&a, grammar->sequence[i]));

    void *spent[] = {uses, a.kept, a.renamed, a.table.slots, a.steps, a.forest};
    for (size_t i = 0; i < sizeof spent / sizeof *spent; i++)
        pool_free(pool, spent[i]);
    plain_free(pool, grammar);
    *grammar = fresh;
    return 0;
}

void plain_free(struct pool *pool, struct plain_grammar *grammar)
{
    pool_free(pool, grammar->rules);
    pool_free(pool, grammar->sequence);
    pool_free(pool, grammar->lengths);
    *grammar = (struct plain_grammar){0};
}
