/*
 * Coder and decoder keep the same stack: the block's rules so far that are no other's child yet.
 * A rule is its right child and then its left. Each is a 1 if it is the top of the stack, which is
 * popped. Otherwise it is a 0, two bits of `enum reference` and a number; and, unless the child is
 * a terminal or lies in the block, its length.
 */
#include "engine/shared/grammar/rules.h"

enum {
    RULES_VERSION = 1,
    LENGTH_ORDER = 3 /* of the Golomb code of a length less 2 */
};

enum reference {
    REFERENCE_TINY,  /* the symbol, in 11 bits */
    REFERENCE_SMALL, /* the symbol, in 17 bits */
    REFERENCE_NEAR,  /* how far it is below the rule, in 13 bits */
    REFERENCE_ANY    /* the symbol, in as many bits as the rule's own number has */
};

static unsigned reference_width(enum reference reference, uint32_t parent)
{
    static const uint8_t widths[] = {11, 17, 13, 32};
    return min_u64(widths[reference], bit_length(parent));
}

struct orphans {
    unsigned count;
    uint32_t symbols[RULE_BLOCK];
};

static uint32_t first_rule(uint32_t first)
{
    return max_u64(first, GRAMMAR_TERMINALS);
}

/* ---- Writing ---- */

static enum reference cheapest_reference(uint32_t parent, uint32_t child)
{
    if (bit_length(child) <= reference_width(REFERENCE_TINY, parent))
        return REFERENCE_TINY;
    if (bit_length(parent - child) <= reference_width(REFERENCE_NEAR, parent))
        return REFERENCE_NEAR;
    if (bit_length(child) <= reference_width(REFERENCE_SMALL, parent))
        return REFERENCE_SMALL;
    return REFERENCE_ANY;
}

static void put_child(struct bit_writer *writer, const struct plain_grammar *grammar,
                      struct orphans *orphans, uint32_t parent, uint32_t child)
{
    bool popped = orphans->count && orphans->symbols[orphans->count - 1] == child;
    put_bits(writer, popped, 1);
    if (popped) {
        orphans->count--;
        return;
    }
    enum reference reference = cheapest_reference(parent, child);
    put_bits(writer, reference, 2);
    put_bits(writer, reference == REFERENCE_NEAR ? parent - child : child,
             reference_width(reference, parent));
    if (child >= GRAMMAR_TERMINALS && child / RULE_BLOCK != parent / RULE_BLOCK)
        put_golomb(writer, grammar->lengths[child] - 2, LENGTH_ORDER);
}

static size_t encode_block(const struct plain_grammar *grammar, const struct rules_request *request,
                           uint32_t first, uint8_t *bytes)
{
    struct bit_writer writer = {bytes, 0};
    struct orphans orphans = {0};
    uint32_t end = min_u64((uint64_t)first + RULE_BLOCK, plain_symbols(grammar));
    for (uint32_t symbol = first_rule(first); symbol < end; symbol++) {
        put_child(&writer, grammar, &orphans, symbol, plain_rule_of(grammar, symbol).right);
        put_child(&writer, grammar, &orphans, symbol, plain_rule_of(grammar, symbol).left);
        orphans.symbols[orphans.count++] = symbol;
    }
    if (request->annex)
        request->annex(request->context, &writer, first, end);
    return divide_up(writer.at, 8);
}

/* Writes blocks from *block on, as many as stay within `limit` bytes. */
static int write_blocks(struct section_writer *section, const struct plain_grammar *grammar,
                        const struct rules_request *request, uint64_t limit, uint64_t *offsets,
                        uint64_t *block)
{
    uint8_t bytes[RULE_BLOCK_BYTES + BIT_STREAM_SLACK];
    for (; *block * RULE_BLOCK < plain_symbols(grammar); ++*block) {
        size_t size = encode_block(grammar, request, *block * RULE_BLOCK, bytes);
        if (section_offset(section) + size > limit)
            break;
        section_put(section, bytes, size);
        offsets[*block + 1] = offsets[*block] + size;
    }
    return section_end(section);
}

static uint32_t longest_expansion(const struct plain_grammar *grammar)
{
    uint32_t longest = 0;
    for (uint32_t symbol = 0; symbol < plain_symbols(grammar); symbol++)
        longest = max_u64(longest, grammar->lengths[symbol]);
    return longest;
}

int rules_write(struct segment_writer *segment, struct pool *pool,
                const struct plain_grammar *grammar, const struct rules_request *request)
{
    uint64_t *offsets, block = 0;
    POOL_ZERO(pool, offsets, divide_up(plain_symbols(grammar), RULE_BLOCK) + 1);

    struct section_writer *section;
    TRY(section_begin(segment, "rules.front", RULES_VERSION, 1, SECTION_RESIDENT | SECTION_TEXT,
                      &section));
    TRY(write_blocks(section, grammar, request, request->resident_bytes, offsets, &block));
    TRY(section_begin(segment, "rules", RULES_VERSION, 1, SECTION_TEXT, &section));
    section_set_fact(section, 0, plain_symbols(grammar));
    section_set_fact(section, 1, longest_expansion(grammar));
    TRY(write_blocks(section, grammar, request, UINT64_MAX, offsets, &block));

    TRY(packed_write(segment, "rules.dir", SECTION_RESIDENT | SECTION_TEXT, offsets, block + 1,
                     sizeof *offsets));
    pool_free(pool, offsets);
    return 0;
}

/* ---- Reading ---- */

struct block_place {
    const struct section *section;
    uint64_t offset, size;
};

static struct block_place place_of(struct task *task, const struct rules *rules, uint32_t symbol)
{
    section_require(task, rules->rest, symbol < rules->symbols, "a symbol is out of range");
    uint64_t from = packed_get(task, &rules->offsets, symbol / RULE_BLOCK);
    uint64_t size = packed_get(task, &rules->offsets, symbol / RULE_BLOCK + 1) - from;
    section_require(task, rules->offsets.section, size <= RULE_BLOCK_BYTES, "a block is too long");
    if (from < rules->front->size)
        return (struct block_place){rules->front, from, size};
    return (struct block_place){rules->rest, from - rules->front->size, size};
}

void rules_want_block(struct task *task, const struct rules *rules, uint32_t symbol)
{
    struct block_place place = place_of(task, rules, symbol);
    section_want(task, place.section, place.offset, place.size);
}

struct child {
    uint32_t symbol;
    uint64_t length; /* 0 if the child is impossible */
};

static ALWAYS_INLINE struct child take_child(struct bit_reader *reader,
                                             const struct rule_block *block,
                                             struct orphans *orphans, uint32_t parent)
{
    uint64_t bits = peek_bits(reader);
    uint32_t symbol;
    if (bits & 1) {
        reader->at++;
        symbol = orphans->count ? orphans->symbols[--orphans->count] : parent;
    } else {
        enum reference reference = bits >> 1 & 3;
        unsigned width = reference_width(reference, parent);
        symbol = bits >> 3 & (((uint64_t)1 << width) - 1);
        symbol = reference == REFERENCE_NEAR ? parent - symbol : symbol;
        reader->at += 3 + width;
    }
    if (UNLIKELY(symbol >= parent))
        return (struct child){0, 0};
    if (symbol >= block->first)
        return (struct child){symbol, block->rules[symbol % RULE_BLOCK].length};
    if (symbol < GRAMMAR_TERMINALS)
        return (struct child){symbol, 1};
    return (struct child){symbol, take_golomb(reader, LENGTH_ORDER) + 2};
}

/* Decodes symbols up to `last`. Returns whether they are sound. */
CPU_DISPATCH static bool decode_block(struct bit_reader *from, uint32_t last,
                                      struct rule_block *block)
{
    struct bit_reader reader = *from;
    struct orphans orphans;
    orphans.count = 0;
    block->first = last - last % RULE_BLOCK;
    block->count = 0;
    for (uint32_t symbol = block->first; symbol <= last && symbol < GRAMMAR_TERMINALS; symbol++)
        block->rules[symbol % RULE_BLOCK] = (struct rule){.length = 1};
    for (uint32_t symbol = first_rule(block->first); symbol <= last; symbol++) {
        struct child right = take_child(&reader, block, &orphans, symbol);
        struct child left = take_child(&reader, block, &orphans, symbol);
        uint64_t length = left.length + right.length;
        if (UNLIKELY(!left.length || !right.length || length > UINT32_MAX))
            return false;
        block->rules[symbol % RULE_BLOCK] =
            (struct rule){left.symbol, right.symbol, left.length, length};
        orphans.symbols[orphans.count++] = symbol;
    }
    block->count = last % RULE_BLOCK + 1;
    *from = reader;
    return !bits_overrun(&reader);
}

static void read_block(struct task *task, const struct rules *rules, uint32_t last,
                       struct rule_block *block, struct rule_annex *annex)
{
    struct block_place place = place_of(task, rules, last);
    if (place.size)
        section_read(task, place.section, place.offset, annex->bytes, place.size);
    memset(annex->bytes + place.size, 0, BIT_STREAM_SLACK);
    annex->reader = (struct bit_reader){annex->bytes, 0, 8 * place.size};
    section_require(task, place.section, decode_block(&annex->reader, last, block),
                    "a rule is impossible");
}

void rules_decode(struct task *task, const struct rules *rules, uint32_t symbol,
                  struct rule_block *block)
{
    struct rule_annex unused;
    read_block(task, rules, symbol, block, &unused);
}

static uint32_t last_in_block(const struct rules *rules, uint32_t symbol)
{
    return min_u64(symbol | (RULE_BLOCK - 1), rules->symbols - 1);
}

void rules_decode_with_annex(struct task *task, const struct rules *rules, uint32_t symbol,
                             struct rule_block *block, struct rule_annex *annex)
{
    read_block(task, rules, max_u64(symbol, last_in_block(rules, symbol)), block, annex);
}

static void require_sum(struct task *task, const struct rules *rules, struct rule rule,
                        uint64_t left_length, uint64_t right_length)
{
    section_require(task, rules->rest,
                    rule.left_length == left_length && rule.length == left_length + right_length &&
                        rule.length <= rules->longest,
                    "the lengths of a rule do not add up");
}

static void unpack(struct task *task, struct segment *segment, struct rules *rules)
{
    rules->width = bit_length(rules->symbols - 1);
    rules->stride = 4 + divide_up(2 * rules->width, 8);
    uint8_t *record = segment_alloc(task, segment, rules->symbols + (uint64_t)1, rules->stride);
    rules->unpacked = record;
    struct rule_block block;
    for (uint32_t symbol = 0; symbol < rules->symbols; symbol++, record += rules->stride) {
        if (symbol % RULE_BLOCK == 0)
            rules_decode(task, rules, last_in_block(rules, symbol), &block);
        struct rule rule = block.rules[symbol % RULE_BLOCK];
        store_u32(record, rule.length);
        store_u64(record + 4, (uint64_t)rule.right << rules->width | rule.left);
        if (symbol >= GRAMMAR_TERMINALS)
            require_sum(task, rules, rule, load_u32(rules_record(rules, rule.left)),
                        load_u32(rules_record(rules, rule.right)));
    }
    segment_unload(segment, rules->front);
    segment_unload(segment, rules->rest);
}

void rules_open(struct task *task, struct segment *segment, struct rules *rules)
{
    rules->front = segment_section(task, segment, "rules.front", RULES_VERSION, 1);
    rules->rest = segment_section(task, segment, "rules", RULES_VERSION, 1);
    packed_open(task, segment, "rules.dir", &rules->offsets);

    /* A rule takes two bits at the very least, which bounds what unpacking can ask for. */
    uint64_t symbols = rules->rest->facts[0];
    section_require(task, rules->rest,
                    symbols >= GRAMMAR_TERMINALS && symbols < UINT32_MAX &&
                        (symbols - GRAMMAR_TERMINALS) / 4 <= rules->front->size + rules->rest->size,
                    "the number of symbols is impossible");
    rules->symbols = symbols;
    rules->longest = min_u64(rules->rest->facts[1], UINT32_MAX);
    section_require(task, rules->rest, rules->longest >= 1, "no symbol has a length");
    rules->unpacked = NULL;
    if (segment->in_memory)
        unpack(task, segment, rules);
}

struct rules_check {
    const struct rules *rules;
};

static void verify_block(struct task *task, void *context, uint64_t item)
{
    const struct rules *rules = ((const struct rules_check *)context)->rules;
    struct rule_block block, other = {0};
    rules_decode(task, rules, last_in_block(rules, item * RULE_BLOCK), &block);
    for (uint32_t symbol = first_rule(block.first); rule_block_has(&block, symbol); symbol++) {
        struct rule rule = block.rules[symbol % RULE_BLOCK];
        uint32_t children[2] = {rule.left, rule.right}, lengths[2];
        for (unsigned i = 0; i < 2; i++) {
            struct rule_block *holder = rule_block_has(&block, children[i]) ? &block : &other;
            lengths[i] = rules_get(task, rules, children[i], holder).length;
        }
        require_sum(task, rules, rule, lengths[0], lengths[1]);
    }
}

void rules_verify(struct task *task, const struct rules *rules)
{
    struct rules_check check = {rules};
    task_each(task, divide_up(rules->symbols, RULE_BLOCK), verify_block, &check);
}
