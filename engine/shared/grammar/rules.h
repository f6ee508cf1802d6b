/*
 * The stored dictionary of a grammar: each rule's children and their lengths.
 *
 * Symbols are coded RULE_BLOCK at a time. They come in post-order, so a child is often the latest
 * rule of its block that has no parent yet, and then takes one bit. A block is read in one round,
 * and a walk up or down the parse tree stays in one page for several levels. The first blocks hold
 * the symbols used most, and are resident.
 *
 * Whatever the file holds, a rule's children are smaller symbols than it is, and its left length is
 * at least 1 and less than its length.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_RULES_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_RULES_H

#include "engine/shared/grammar/plain.h"
#include "io/base/machine.h"
#include "layout/succinct/bit_stream.h"
#include "layout/succinct/packed.h"

enum {
    RULE_BLOCK = 64,
    RULE_ANNEX_BYTES = 2400, /* at most, in a block */
    RULE_BLOCK_BYTES = 4000
};

/* A terminal has length 1, and nothing else. */
struct rule {
    uint32_t left, right;
    uint32_t left_length, length;
};

struct rules {
    const struct section *front, *rest; /* the blocks */
    struct packed offsets;
    uint32_t symbols; /* terminals included */
    uint32_t longest; /* of their expansions */

    /* Only in memory: `stride` bytes a symbol, its length in 32 bits and each child in `width`. */
    const uint8_t *unpacked;
    unsigned stride, width;
};

/* The rules of symbols [first, first + count), as last decoded. Start with a count of 0. */
struct rule_block {
    uint32_t first, count;
    struct rule rules[RULE_BLOCK];
};

/* Reads nothing on disk. In memory it unpacks the rules, at 4 + lg(symbols) / 4 bytes each. */
void rules_open(struct task *task, struct segment *segment, struct rules *rules);

/* Decodes the block of `symbol`, as far as that symbol. One round. */
void rules_decode(struct task *task, const struct rules *rules, uint32_t symbol,
                  struct rule_block *block);

static inline bool rule_block_has(const struct rule_block *block, uint32_t symbol)
{
    return block->count && symbol - block->first < block->count;
}

static ALWAYS_INLINE const uint8_t *rules_record(const struct rules *rules, uint32_t symbol)
{
    return rules->unpacked + (size_t)symbol * rules->stride;
}

/* For unpacked rules and a symbol that is in range. */
static ALWAYS_INLINE struct rule rules_unpacked(const struct rules *rules, uint32_t symbol)
{
    const uint8_t *record = rules_record(rules, symbol);
    uint64_t children = load_u64(record + 4), mask = ((uint64_t)1 << rules->width) - 1;
    uint32_t left = children & mask, right = children >> rules->width & mask;
    return (struct rule){left, right, load_u32(rules_record(rules, left)), load_u32(record)};
}

/* The rule of any symbol, which is checked. Reads nothing if `block` has it. */
static ALWAYS_INLINE struct rule rules_get(struct task *task, const struct rules *rules,
                                           uint32_t symbol, struct rule_block *block)
{
    if (rules->unpacked && LIKELY(symbol < rules->symbols))
        return rules_unpacked(rules, symbol);
    if (!rule_block_has(block, symbol))
        rules_decode(task, rules, symbol, block);
    return block->rules[symbol % RULE_BLOCK];
}

void rules_want_block(struct task *task, const struct rules *rules, uint32_t symbol);

/* section_want() for rules_get(). It may wait for a resident page. */
static ALWAYS_INLINE void rules_want(struct task *task, const struct rules *rules, uint32_t symbol)
{
    if (rules->unpacked)
        __builtin_prefetch(rules_record(rules, min_u64(symbol, rules->symbols)));
    else
        rules_want_block(task, rules, symbol);
}

/* What the grammar's owner stored after the rules of a block, so that one read fetches both. */
struct rule_annex {
    struct bit_reader reader;
    uint8_t bytes[RULE_BLOCK_BYTES + BIT_STREAM_SLACK];
};

/* Decodes the whole block of `symbol`, and leaves annex->reader at what follows. One round. */
void rules_decode_with_annex(struct task *task, const struct rules *rules, uint32_t symbol,
                             struct rule_block *block, struct rule_annex *annex);

/* Checks that the lengths of all rules add up. A read for each rule, at worst. */
void rules_verify(struct task *task, const struct rules *rules);

struct rules_request {
    uint64_t resident_bytes; /* for blocks */
    /* NULL, or what appends the annex of symbols [first, end). */
    void (*annex)(void *context, struct bit_writer *writer, uint32_t first, uint32_t end);
    void *context;
};

/* Writes sections "rules", "rules.front" and "rules.dir" for an arranged grammar. */
int rules_write(struct segment_writer *segment, struct pool *pool,
                const struct plain_grammar *grammar, const struct rules_request *request);

#endif
