/*
 * Finds the rule of a pair of wide symbols. It probes as map.h does, but a pair has 88 bits, which
 * a key there cannot hold. Here four of them and their rules fill a cache line.
 *
 * In a large table every look-up misses the cache and the TLB, so most are avoided. A Bloom filter
 * rules out terminals that no rule mentions, and pairs of terminals that have no rule. And a rule
 * that has just been applied is the newer symbol of both pairs that it forms, so only its parents
 * can match: the rules in which it is the newer. Re-Pair tends to make a rule's first parent right
 * after the rule, so that one is not hashed but linked, in an array that a chain of rules runs
 * along.
 */
#ifndef QUIRE_ENGINE_SHARED_REPAIR_TABLE_H
#define QUIRE_ENGINE_SHARED_REPAIR_TABLE_H

#include "engine/shared/repair/map.h"
#include "engine/shared/repair/repair.h"

/*
 * A find gives a match: the rule's number above two flags, which say whether it is the left or the
 * right symbol of a parent that is hashed.
 */
#define NO_MATCH UINT32_MAX

enum {
    IS_LEFT = 1,
    IS_RIGHT = 2,
    MATCH_FLAG_BITS = 2,
    PAIR_SLOTS = 4,
    HIGH_BITS = WIDE_SYMBOL_BITS - 32,
    SPILL_BITS = 32 - 2 * HIGH_BITS
};

typedef uint32_t slots __attribute__((vector_size(PAIR_SLOTS * sizeof(uint32_t))));

struct pair_bucket {
    slots lefts, rights; /* the low 32 bits */
    slots highs; /* the rest of both, above a bit for each class of key that went on to the next */
    slots matches;
};

/*
 * A link is 0, or from the low bit up: the parent's other symbol, whether that is on the left, and
 * how much greater the parent's match is than the rule's without its flags.
 */
enum {
    LINK_SIDE_BIT = WIDE_SYMBOL_BITS,
    LINK_STEP_BIT = WIDE_SYMBOL_BITS + 1
};

struct repair_table {
    uint64_t terminals;
    uint64_t filter_words, bucket_count;
    uint64_t *filter;
    struct pair_bucket *buckets; /* and one more, which is only prefetched */
    uint64_t *links;             /* for each rule; NULL if too few would have one */
};

static inline uint32_t pair_highs(uint64_t left, uint64_t right)
{
    return (uint32_t)(left >> 32 << HIGH_BITS | right >> 32);
}

static inline uint64_t pair_home(const struct repair_table *table, uint64_t hash)
{
    return hash_place(hash, table->bucket_count);
}

static inline unsigned spill_slot(uint64_t hash)
{
    return hash >> 30 & (PAIR_SLOTS - 1);
}

static inline uint32_t spill_bit(uint64_t hash)
{
    return (uint32_t)1 << (hash >> 27 & (SPILL_BITS - 1));
}

/* Returns the pair's hash, which table_find() takes. One key in eight lies in the next bucket. */
static ALWAYS_INLINE uint64_t table_prefetch(const struct repair_table *table, uint64_t left,
                                             uint64_t right)
{
    uint64_t hash = pair_hash(left, right);
    __builtin_prefetch(&table->buckets[pair_home(table, hash)]);
    __builtin_prefetch(&table->buckets[pair_home(table, hash) + 1]);
    return hash;
}

static ALWAYS_INLINE uint32_t table_find(const struct repair_table *table, uint64_t left,
                                         uint64_t right, uint64_t hash)
{
    for (uint64_t at = pair_home(table, hash);; at = at + 1 == table->bucket_count ? 0 : at + 1) {
        const struct pair_bucket *bucket = &table->buckets[at];
        slots differences = (bucket->lefts ^ (uint32_t)left) | (bucket->rights ^ (uint32_t)right) |
                            (bucket->highs >> SPILL_BITS ^ pair_highs(left, right));
        slots found = bucket->matches | (slots)(differences != 0);
        found &= (slots){found[2], found[3], found[0], found[1]};
        uint32_t match = found[0] & found[1];
        if (!UNLIKELY(bucket->highs[spill_slot(hash)] & spill_bit(hash)) || match != NO_MATCH)
            return match;
    }
}

static inline uint64_t *filter_word(const struct repair_table *table, uint64_t hash)
{
    return &table->filter[hash_place(hash, table->filter_words)];
}

static inline uint64_t filter_bits(uint64_t hash)
{
    return (uint64_t)1 << (hash >> 26 & 63) | (uint64_t)1 << (hash >> 20 & 63) |
           (uint64_t)1 << (hash >> 14 & 63);
}

#endif
