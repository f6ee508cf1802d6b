/* A cut falls where a gear hash of the last 64 bytes has its top bits clear. */
#include "engine/kinds/slp/chunked_repair.h"

#include <xxhash.h>

#include "engine/shared/repair/repair.h"

enum {
    REPORT_STEP = 1 << 14 /* chunks */
};

struct chunk {
    const uint8_t *bytes;
    uint32_t length;
    uint32_t hash;
};

struct chunking {
    struct pool *pool;
    struct chunk *distinct;
    uint64_t distinct_count, distinct_capacity, distinct_bytes;
    uint32_t *table; /* a distinct chunk's number + 1, or 0 */
    uint64_t table_size;
    uint32_t *sequence; /* the numbers of the text's chunks */
    size_t sequence_length, sequence_capacity;
};

static uint32_t chunk_length(const uint64_t gears[256], const uint8_t *text, uint64_t left,
                             unsigned bits)
{
    uint32_t least = (1U << bits) / 4, most = min_u64(left, 8U << bits);
    uint64_t hash = 0;
    for (uint32_t i = least > 64 ? least - 64 : 0; i < most; i++) {
        hash = 2 * hash + gears[text[i]];
        if (hash >> (64 - bits) == 0 && i >= least)
            return i + 1;
    }
    return most;
}

static uint32_t *slot_of(const struct chunking *c, struct chunk chunk)
{
    for (uint64_t at = chunk.hash;; at++) {
        uint32_t *slot = &c->table[at & (c->table_size - 1)];
        const struct chunk *other = *slot ? &c->distinct[*slot - 1] : NULL;
        if (!other || (other->hash == chunk.hash && other->length == chunk.length &&
                       memcmp(other->bytes, chunk.bytes, chunk.length) == 0))
            return slot;
    }
}

static int grow_table(struct chunking *c)
{
    pool_free(c->pool, c->table);
    c->table_size = max_u64(4 * c->table_size, 64);
    POOL_ZERO(c->pool, c->table, c->table_size);
    for (uint32_t i = 0; i < c->distinct_count; i++)
        *slot_of(c, c->distinct[i]) = i + 1;
    return 0;
}

static int add_chunk(struct chunking *c, const uint8_t *bytes, uint32_t length)
{
    if (2 * c->distinct_count >= c->table_size)
        TRY(grow_table(c));
    struct chunk chunk = {bytes, length, (uint32_t)XXH3_64bits(bytes, length)};
    uint32_t *slot = slot_of(c, chunk);
    if (!*slot) {
        POOL_RESERVE(c->pool, c->distinct, c->distinct_capacity, c->distinct_count + 1);
        c->distinct[c->distinct_count++] = chunk;
        c->distinct_bytes += length;
        *slot = c->distinct_count;
    }
    POOL_RESERVE(c->pool, c->sequence, c->sequence_capacity, c->sequence_length + 1);
    c->sequence[c->sequence_length++] = *slot - 1;

    /* There are fewer rules in the end than symbols at the start. */
    if (c->distinct_bytes + c->distinct_count + c->sequence_length >
        REPAIR_MOST - GRAMMAR_TERMINALS)
        return error_set(ERROR_BUDGET, "the text has too much distinct content for one grammar");
    return 0;
}

static int cut_text(struct chunking *c, const uint8_t *text, uint64_t length, unsigned bits,
                    struct progress progress)
{
    uint64_t gears[256];
    for (unsigned byte = 0; byte < 256; byte++)
        gears[byte] = XXH3_64bits(&(uint8_t){byte}, 1);
    for (uint64_t at = 0; at < length;) {
        uint32_t size = chunk_length(gears, text + at, length - at, bits);
        TRY(add_chunk(c, text + at, size));
        at += size;
        if (c->sequence_length % REPORT_STEP == 0)
            TRY(progress_report(progress, "finding copies", at, length));
    }
    pool_free(c->pool, c->table);
    return 0;
}

static int learn(struct pool *pool, uint32_t terminals, uint32_t *sequence, size_t *length,
                 struct progress progress, struct repair_grammar *learned)
{
    struct repair_request request = {.terminals = terminals,
                                     .most_rules = UINT32_MAX,
                                     .longest_expansion = UINT32_MAX,
                                     .progress = progress};
    return repair_learn(pool, &request, sequence, length, learned);
}

static uint32_t add_rule(struct plain_grammar *grammar, uint32_t left, uint32_t right)
{
    grammar->rules[grammar->rule_count++] = (struct plain_rule){left, right};
    return plain_symbols(grammar) - 1;
}

/* Starts the grammar with rules for the distinct chunks, and sets the symbol of each. */
static int learn_within_chunks(const struct chunking *c, struct progress progress,
                               struct plain_grammar *grammar, uint32_t *symbols)
{
    uint32_t *sequence;
    size_t length = 0;
    POOL_NEW(c->pool, sequence, c->distinct_bytes + c->distinct_count);
    for (uint64_t i = 0; i < c->distinct_count; i++) {
        for (uint32_t at = 0; at < c->distinct[i].length; at++)
            sequence[length++] = c->distinct[i].bytes[at];
        sequence[length++] = REPAIR_BREAK;
    }
    struct repair_grammar learned;
    TRY(learn(c->pool, GRAMMAR_TERMINALS, sequence, &length, progress, &learned));

    POOL_NEW(c->pool, grammar->rules, learned.count + length + c->sequence_length);
    for (uint32_t i = 0; i < learned.count; i++)
        add_rule(grammar, learned.rules[i].left, learned.rules[i].right);
    for (size_t at = 0; at < length; at++) {
        uint32_t symbol = sequence[at++];
        while (sequence[at] != REPAIR_BREAK)
            symbol = add_rule(grammar, symbol, sequence[at++]);
        *symbols++ = symbol;
    }
    pool_free(c->pool, learned.rules);
    pool_free(c->pool, sequence);
    return 0;
}

/* Ends the grammar. `symbols` has room for those of the new rules, after those of the chunks. */
static int learn_across_chunks(struct chunking *c, struct progress progress,
                               struct plain_grammar *grammar, uint32_t *symbols)
{
    struct repair_grammar learned;
    TRY(learn(c->pool, c->distinct_count, c->sequence, &c->sequence_length, progress, &learned));
    for (uint32_t i = 0; i < learned.count; i++)
        symbols[c->distinct_count + i] =
            add_rule(grammar, symbols[learned.rules[i].left], symbols[learned.rules[i].right]);
    for (size_t i = 0; i < c->sequence_length; i++)
        c->sequence[i] = symbols[c->sequence[i]];
    grammar->sequence = c->sequence;
    grammar->sequence_length = c->sequence_length;
    pool_free(c->pool, learned.rules);
    return 0;
}

int chunked_repair(struct pool *pool, const uint8_t *text, uint64_t length, unsigned chunk_bits,
                   struct progress progress, struct plain_grammar *grammar)
{
    struct chunking c = {.pool = pool};
    TRY(cut_text(&c, text, length, chunk_bits, progress_span(progress, 0, 0.04)));

    uint32_t *symbols;
    *grammar = (struct plain_grammar){0};
    POOL_NEW(pool, symbols, c.distinct_count + c.sequence_length);
    TRY(learn_within_chunks(&c, progress_span(progress, 0.04, 0.98), grammar, symbols));
    TRY(learn_across_chunks(&c, progress_span(progress, 0.98, 1), grammar, symbols));
    pool_free(pool, symbols);
    pool_free(pool, c.distinct);
    return 0;
}
