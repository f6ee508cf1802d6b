#include "engine/shared/repair/table.h"

enum {
    RULES_PER_BUCKET = 3,
    RULES_PER_FILTER_WORD = 6,
    LOOK_AHEAD = 64
};

static struct repair_table table_for(uint64_t rules)
{
    return (struct repair_table){.filter_words = rules / RULES_PER_FILTER_WORD + 1,
                                 .bucket_count = rules / RULES_PER_BUCKET + 1};
}

/* The header takes the place of a bucket, which keeps the others aligned. */
uint64_t repair_table_memory(uint64_t rules)
{
    struct repair_table table = table_for(rules);
    _Static_assert(sizeof table <= sizeof *table.buckets, "the header fits");
    return (1 + table.bucket_count) * sizeof *table.buckets +
           table.filter_words * sizeof *table.filter;
}

/* An earlier rule of the same pair hides this one. */
static void add_pair(const struct repair_table *table, struct wide_rule rule, uint32_t match)
{
    uint64_t hash = pair_hash(rule.left, rule.right);
    if (table_find(table, rule.left, rule.right, hash) != NO_MATCH)
        return;
    for (uint64_t at = pair_home(table, hash);; at = at + 1 == table->bucket_count ? 0 : at + 1) {
        struct pair_bucket *bucket = &table->buckets[at];
        unsigned used = 0;
        for (unsigned i = 0; i < PAIR_SLOTS; i++)
            used += bucket->matches[i] != NO_MATCH;
        if (used < PAIR_SLOTS) {
            bucket->lefts[used] = (uint32_t)rule.left;
            bucket->rights[used] = (uint32_t)rule.right;
            bucket->highs[used] = pair_highs(rule.left, rule.right) << SPILL_BITS;
            bucket->matches[used] = match;
            return;
        }
        bucket->highs[spill_slot(hash)] |= spill_bit(hash);
    }
}

/* The filter is not in use yet, so it lends each rule a byte for its flags. */
static void add_pairs(const struct repair_table *table, const struct wide_grammar *grammar)
{
    _Static_assert(RULES_PER_FILTER_WORD <= sizeof *table->filter, "a byte a rule");
    const struct wide_rule *rules = grammar->rules;
    uint8_t *flags = (uint8_t *)table->filter;
    for (uint32_t i = 0; i < grammar->count; i++) {
        if (rules[i].left >= grammar->terminals)
            flags[rules[i].left - grammar->terminals] |= IS_LEFT;
        if (rules[i].right >= grammar->terminals)
            flags[rules[i].right - grammar->terminals] |= IS_RIGHT;
    }
    for (uint64_t i = 0; i < table->bucket_count; i++)
        table->buckets[i].matches = ~(slots){0};
    for (uint32_t i = 0; i < grammar->count; i++) {
        struct wide_rule ahead = rules[min_u64(i + LOOK_AHEAD, grammar->count - 1)];
        table_prefetch(table, ahead.left, ahead.right);
        add_pair(table, rules[i], i << MATCH_FLAG_BITS | flags[i]);
    }
    memset(flags, 0, grammar->count);
}

static void add_to_filter(const struct repair_table *table, uint64_t symbol)
{
    uint64_t hash = map_hash(symbol);
    *filter_word(table, hash) |= symbol < table->terminals ? filter_bits(hash) : 0;
}

int repair_table_make(struct pool *pool, const struct wide_grammar *grammar,
                      struct repair_table **result)
{
    struct repair_table *table;
    POOL_TAKE(pool, table, pool_zalloc(pool, 1, repair_table_memory(grammar->count)));
    *table = table_for(grammar->count);
    table->terminals = grammar->terminals;
    table->buckets = (struct pair_bucket *)table + 1;
    table->filter = (uint64_t *)(table->buckets + table->bucket_count);
    add_pairs(table, grammar);
    for (uint32_t i = 0; i < grammar->count; i++) {
        add_to_filter(table, grammar->rules[i].left);
        add_to_filter(table, grammar->rules[i].right);
    }
    *result = table;
    return 0;
}
