/*
 * The way up the grammar: the rules, and the places of the sequence, that use a symbol (section 4
 * of the paper).
 *
 * The grid has them, as the symbol's row and column, but at lg(rules) rounds for each step up. So
 * the grid serves only the popular symbols. The others, which are most, list their users in their
 * own block, in about the room that their row and column numbers would take. In memory all symbols
 * have lists, made on opening.
 */
#ifndef QUIRE_ENGINE_KINDS_SLP_USERS_H
#define QUIRE_ENGINE_KINDS_SLP_USERS_H

#include "engine/kinds/slp/index.h"

enum {
    FEW_USERS = 6, /* outside its block: a symbol with more is popular */
    USER_BATCH = RULE_BLOCK + FEW_USERS
};

/* Lists the users of one symbol. It holds no page, and may be moved. */
struct users {
    uint32_t symbol;
    struct rule rule; /* the symbol's own */

    /* The latest batch. Each of its rules has the symbol on one of `sides` at least. */
    uint32_t labels[USER_BATCH];
    size_t count;
    unsigned sides; /* 1 << SLP_LEFT and 1 << SLP_RIGHT */

    /* What is yet to come. */
    const struct slp *slp;
    size_t stored;             /* of `labels`, read from the symbol's block */
    struct relation_span list; /* of slp->lists */
    uint64_t lines[SLP_SIDES]; /* row + 1 and column + 1, or 0 */
    bool in_grid;              /* `cursor` is open on the first of those */
    struct relation_cursor cursor;
};

/* One round, and two more for a popular symbol. */
void users_begin(struct task *task, const struct slp *slp, uint32_t symbol, struct users *users);

/*
 * Moves to the next batch, which is not empty, or returns false at the end. Labels are above the
 * symbol and in range. A rule that has the symbol on both sides may come once for each.
 */
bool users_next(struct task *task, struct users *users);

/* Needed only before the end. */
void users_end(struct task *task, struct users *users);

/*
 * In memory, starts the two steps of users_begin() that miss the cache: the first for a symbol
 * whose turn is further off, and the second for one that has had the first. Both must be in range.
 */
static ALWAYS_INLINE void users_prefetch(struct task *task, const struct slp *slp, uint32_t later,
                                         uint32_t sooner)
{
    const struct rules *rules = &slp->text.rules;
    if (!slp->lists.base)
        return;
    __builtin_prefetch(rules_record(rules, later));
    __builtin_prefetch(slp->list_starts.base + (uint64_t)later * slp->list_starts.width / 8);
    __builtin_prefetch(rules_record(rules, rules_unpacked(rules, sooner).left));
    __builtin_prefetch(slp->lists.base +
                       packed_get(task, &slp->list_starts, sooner) * slp->lists.width / 8);
}

/* How often the symbol stands in the parse tree if it is popular, or else 0. Before any batch. */
uint64_t users_weight(struct task *task, const struct users *users);

bool slp_is_used(struct task *task, const struct slp *slp, uint32_t symbol);

/* Reverse access: whether some rule has these children, and if so which. */
bool slp_rule_of(struct task *task, const struct slp *slp, uint32_t left, uint32_t right,
                 uint32_t *symbol);

/* For a grammar that is open. Reads nothing on disk. */
void users_open(struct task *task, struct segment *segment, struct slp *slp);

/*
 * Writes an arranged grammar with its lists, and the sections of its popular symbols. For each
 * symbol, lines[side] has its row + 1 or its column + 1, or 0.
 */
int users_write(struct segment_writer *segment, struct pool *pool,
                const struct plain_grammar *grammar, uint32_t *const lines[SLP_SIDES],
                uint64_t resident_bytes);

#endif
