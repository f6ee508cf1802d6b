/*
 * Finds a rule by its two children, so that a grammar under construction makes no rule twice. It is
 * a hash table of symbols with linear probing. The rules themselves stay in their owner's array.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_PAIR_TABLE_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_PAIR_TABLE_H

#include "engine/shared/grammar/plain.h"
#include "layout/file/bytes.h"

struct pair_table {
    uint32_t *slots; /* 0 where free */
    unsigned bits;
};

/* Empties the table, which may be zeroed, and gives it more than `count` slots. */
static inline int pair_table_reset(struct pool *pool, struct pair_table *table, uint64_t count)
{
    pool_free(pool, table->slots);
    *table = (struct pair_table){NULL, bit_length(count)};
    POOL_ZERO(pool, table->slots, (uint64_t)1 << table->bits);
    return 0;
}

/*
 * The slot that holds the symbol of a rule, or else the free one where it belongs. `rules` is that
 * of symbol GRAMMAR_TERMINALS, and the others follow it `stride` bytes apart.
 */
static inline uint32_t *pair_table_slot(const struct pair_table *table,
                                        const struct plain_rule *rules, size_t stride,
                                        struct plain_rule rule)
{
    uint64_t hash = ((uint64_t)rule.left << 32 | rule.right) * 0x9e3779b97f4a7c15;
    for (uint64_t i = hash >> (64 - table->bits);; i = (i + 1) & low_mask(table->bits)) {
        uint32_t *slot = &table->slots[i];
        if (!*slot)
            return slot;
        const struct plain_rule *found =
            (const void *)((const char *)rules + (*slot - GRAMMAR_TERMINALS) * stride);
        if (found->left == rule.left && found->right == rule.right)
            return slot;
    }
}

#endif
