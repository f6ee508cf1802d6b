#include "engine/shared/repair/table.h"

enum {
    RULES_PER_BUCKET = 3,
    RULES_PER_FILTER_WORD = 4,
    LOOK_AHEAD = 64
};

/* While the table is made, each rule has a byte with its flags and this. */
#define IS_LINKED 4
#define HAS_LINK 8

static uint64_t filter_words(uint64_t rules)
{
    return rules / RULES_PER_FILTER_WORD + 1;
}

static uint64_t buckets_for(uint64_t hashed)
{
    return hashed / RULES_PER_BUCKET + 1;
}

/* The header takes the place of a bucket, which keeps the others aligned. */
uint64_t repair_table_memory(uint64_t rules)
{
    _Static_assert(sizeof(struct repair_table) <= sizeof(struct pair_bucket), "the header fits");
    return (2 + buckets_for(rules)) * sizeof(struct pair_bucket) +
           filter_words(rules) * sizeof(uint64_t);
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

static uint64_t newer_of(struct wide_rule rule)
{
    return max_u64(rule.left, rule.right);
}

/* Decides which rules are linked, if any may be, and returns how many. */
static uint64_t mark_rules(const struct wide_grammar *grammar, bool may_link, uint8_t *marks)
{
    uint64_t linked = 0;
    memset(marks, 0, grammar->count);
    for (uint32_t i = 0; i < grammar->count; i++) {
        struct wide_rule rule = grammar->rules[i];
        uint64_t newer = newer_of(rule), child = newer - grammar->terminals;
        if (newer < grammar->terminals)
            continue;
        bool is_near = (i - child + 1) >> (64 - LINK_STEP_BIT - MATCH_FLAG_BITS) == 0;
        if (may_link && is_near && !(marks[child] & HAS_LINK) && rule.left != rule.right) {
            marks[child] |= HAS_LINK;
            marks[i] |= IS_LINKED;
            linked++;
        } else {
            marks[child] |= (rule.left == newer) * IS_LEFT | (rule.right == newer) * IS_RIGHT;
        }
    }
    return linked;
}

static void add_rules(const struct repair_table *table, const struct wide_grammar *grammar,
                      const uint8_t *marks)
{
    const struct wide_rule *rules = grammar->rules;
    for (uint64_t i = 0; i < table->bucket_count; i++)
        table->buckets[i].matches = ~(slots){0};
    for (uint32_t i = 0; i < grammar->count; i++) {
        uint64_t ahead = min_u64(i + LOOK_AHEAD, grammar->count - 1);
        if (!(marks[ahead] & IS_LINKED))
            table_prefetch(table, rules[ahead].left, rules[ahead].right);
        uint32_t match = i << MATCH_FLAG_BITS | (marks[i] & (IS_LEFT | IS_RIGHT));
        if (!table->links || !(marks[i] & IS_LINKED)) {
            add_pair(table, rules[i], match);
            continue;
        }
        uint64_t child = newer_of(rules[i]) - grammar->terminals;
        table->links[child] = min_u64(rules[i].left, rules[i].right) |
                              (uint64_t)(rules[i].left < rules[i].right) << LINK_SIDE_BIT |
                              (match - (child << MATCH_FLAG_BITS)) << LINK_STEP_BIT;
    }
}

static void add_to_filter(const struct repair_table *table, uint64_t hash, bool is_wanted)
{
    *filter_word(table, hash) |= is_wanted ? filter_bits(hash) : 0;
}

static void fill_filter(const struct repair_table *table, const struct wide_grammar *grammar)
{
    for (uint32_t i = 0; i < grammar->count; i++) {
        struct wide_rule rule = grammar->rules[i];
        uint64_t older = min_u64(rule.left, rule.right);
        add_to_filter(table, map_hash(older), older < table->terminals);
        if (newer_of(rule) < table->terminals) {
            add_to_filter(table, map_hash(newer_of(rule)), true);
            add_to_filter(table, pair_hash(rule.left, rule.right), true);
        }
    }
}

/* Links take the room of the buckets that they save. The filter lends its own to the marks. */
int repair_table_make(struct pool *pool, const struct wide_grammar *grammar,
                      struct repair_table **result)
{
    _Static_assert(RULES_PER_FILTER_WORD <= sizeof(uint64_t), "a byte a rule");
    uint64_t count = grammar->count;
    struct repair_table *table;
    POOL_TAKE(pool, table, pool_zalloc(pool, 1, repair_table_memory(count)));
    *table = (struct repair_table){.terminals = grammar->terminals,
                                   .filter_words = filter_words(count),
                                   .bucket_count = buckets_for(count),
                                   .buckets = (struct pair_bucket *)table + 1};
    table->filter = (uint64_t *)(table->buckets + table->bucket_count + 1);
    uint8_t *marks = (uint8_t *)table->filter;
    uint64_t linked = mark_rules(grammar, true, marks);
    uint64_t link_buckets = divide_up(count * sizeof *table->links, sizeof *table->buckets);
    if (buckets_for(count - linked) + link_buckets <= table->bucket_count) {
        table->bucket_count -= link_buckets;
        table->links = (uint64_t *)(table->buckets + table->bucket_count + 1);
    } else {
        mark_rules(grammar, false, marks);
    }
    add_rules(table, grammar, marks);
    memset(marks, 0, count);
    fill_filter(table, grammar);
    *result = table;
    return 0;
}
