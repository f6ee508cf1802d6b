/*
 * The text parsed so far is a sequence of roots. A phrase appends the few symbols that cover its
 * source, and joins nothing unless that source holds several whole roots: those are then merged
 * into one, in the sequence too. Rules are shared and never change.
 */
#include "engine/shared/grammar/balanced.h"

#include "engine/shared/grammar/pair_table.h"

enum {
    MOST_HEIGHT = 48, /* of an AVL tree with 2^32 leaves, and some */
    COVER_SIZE = 2 * MOST_HEIGHT + 1,
    LONGEST_STEP = INT32_MAX, /* of a copy, so that the length of a symbol has 32 bits */
    REPORT_STEP = 1 << 15,
    PHRASE_MEMORY = 76,    /* a rule or two and as many roots, with their tables' slack */
    LONG_COPY_MEMORY = 128 /* more, for a cover of several heights */
};

struct symbol {
    struct plain_rule rule;
    uint32_t length, height;
};

/* A root that was merged away keeps its place, and points towards the one that took it in. */
struct root {
    uint64_t end; /* in the text */
    uint32_t symbol;
    uint32_t owner; /* a later root, or itself */
};

struct builder {
    struct pool *pool;
    struct symbol *symbols;
    struct root *roots;
    uint32_t *pending; /* symbols waiting to be merged */
    size_t symbol_count, symbol_capacity, root_count, root_capacity, pending_capacity;
    struct pair_table table; /* at most half full */
};

/* Symbols that spell a stretch of the text. */
struct cover {
    uint32_t symbols[COVER_SIZE];
    size_t count;
};

static uint32_t *slot_of(const struct builder *builder, uint32_t left, uint32_t right)
{
    return pair_table_slot(&builder->table, &builder->symbols[GRAMMAR_TERMINALS].rule,
                           sizeof *builder->symbols, (struct plain_rule){left, right});
}

/* Makes sure that the next join cannot run out of room. */
static int prepare_join(struct builder *builder)
{
    size_t most = builder->symbol_count + 3 * (size_t)MOST_HEIGHT;
    if (most > UINT32_MAX)
        return error_set(ERROR_BUDGET, "the grammar has too many rules");
    POOL_RESERVE(builder->pool, builder->symbols, builder->symbol_capacity, most);
    if (bit_length(most) < builder->table.bits)
        return 0;
    TRY(pair_table_reset(builder->pool, &builder->table, 2 * most));
    for (uint32_t s = GRAMMAR_TERMINALS; s < builder->symbol_count; s++)
        *slot_of(builder, builder->symbols[s].rule.left, builder->symbols[s].rule.right) = s;
    return 0;
}

static uint32_t height(const struct builder *builder, uint32_t symbol)
{
    return builder->symbols[symbol].height;
}

static uint32_t rule(struct builder *builder, uint32_t left, uint32_t right)
{
    uint32_t *slot = slot_of(builder, left, right);
    if (!*slot) {
        struct symbol a = builder->symbols[left], b = builder->symbols[right];
        *slot = (uint32_t)builder->symbol_count++;
        builder->symbols[*slot] = (struct symbol){
            {left, right}, a.length + b.length, (uint32_t)max_u64(a.height, b.height) + 1};
    }
    return *slot;
}

/* A balanced rule for two symbols whose heights differ by at most 2. */
static uint32_t rotate(struct builder *builder, uint32_t left, uint32_t right)
{
    struct symbol a = builder->symbols[left], b = builder->symbols[right];
    if (a.height > b.height + 1) {
        if (height(builder, a.rule.left) >= height(builder, a.rule.right))
            return rule(builder, a.rule.left, rule(builder, a.rule.right, right));
        struct symbol middle = builder->symbols[a.rule.right];
        left = rule(builder, a.rule.left, middle.rule.left);
        right = rule(builder, middle.rule.right, right);
    } else if (b.height > a.height + 1) {
        if (height(builder, b.rule.right) >= height(builder, b.rule.left))
            return rule(builder, rule(builder, left, b.rule.left), b.rule.right);
        struct symbol middle = builder->symbols[b.rule.left];
        left = rule(builder, left, middle.rule.left);
        right = rule(builder, middle.rule.right, b.rule.right);
    }
    return rule(builder, left, right);
}

/* Makes O(1 + the difference in height) rules. */
static uint32_t join(struct builder *builder, uint32_t left, uint32_t right)
{
    struct symbol a = builder->symbols[left], b = builder->symbols[right];
    if (a.height > b.height + 1)
        return rotate(builder, a.rule.left, join(builder, a.rule.right, right));
    if (b.height > a.height + 1)
        return rotate(builder, join(builder, left, b.rule.left), b.rule.right);
    return rule(builder, left, right);
}

/*
 * Joins the `*count` pending symbols until they and one of height `next` fall in height. Each join
 * is of a lowest symbol with its lower neighbour, which makes the fewest rules.
 */
static int settle(struct builder *builder, size_t *count, uint32_t next)
{
    uint32_t *pending = builder->pending;
    for (; *count > 1; --*count) {
        uint32_t before = pending[*count - 2], last = pending[*count - 1];
        if (height(builder, before) > max_u64(height(builder, last), next))
            break;
        TRY(prepare_join(builder));
        pending[*count - 2] = join(builder, before, last);
    }
    return 0;
}

static size_t live_root(struct builder *builder, size_t i)
{
    struct root *roots = builder->roots;
    for (; roots[i].owner != i; i = roots[i].owner)
        roots[i].owner = roots[roots[i].owner].owner;
    return i;
}

static size_t root_at(struct builder *builder, uint64_t position)
{
    size_t low = 0;
    for (size_t count = builder->root_count; count > 1; count -= count / 2)
        low += builder->roots[low + count / 2 - 1].end <= position ? count / 2 : 0;
    return live_root(builder, low);
}

static uint64_t root_start(const struct builder *builder, size_t i)
{
    return builder->roots[i].end - builder->symbols[builder->roots[i].symbol].length;
}

/* Merges the live roots from *i on that end by `end`, and leaves *i at the last of them. */
static int merge_roots(struct builder *builder, size_t *i, uint64_t end)
{
    for (size_t count = 0;;) {
        struct root *root = &builder->roots[*i];
        POOL_RESERVE(builder->pool, builder->pending, builder->pending_capacity, count + 1);
        builder->pending[count++] = root->symbol;
        size_t next = root->end < end ? live_root(builder, *i + 1) : *i;
        if (next == *i || builder->roots[next].end > end) {
            TRY(settle(builder, &count, UINT32_MAX));
            root->symbol = builder->pending[0];
            return 0;
        }
        TRY(settle(builder, &count, height(builder, builder->roots[next].symbol)));
        root->owner = (uint32_t)next;
        *i = next;
    }
}

/* Appends a symbol, or the rule that already pairs it with those before. */
static void cover_add(const struct builder *builder, struct cover *cover, uint32_t symbol)
{
    for (; cover->count; cover->count--) {
        uint32_t pair = *slot_of(builder, cover->symbols[cover->count - 1], symbol);
        if (!pair)
            break;
        symbol = pair;
    }
    cover->symbols[cover->count++] = symbol;
}

/* Appends bytes [from, end) of a symbol, as at most two symbols of each height. */
static void cover_part(const struct builder *builder, struct cover *cover, uint32_t symbol,
                       uint32_t from, uint32_t end)
{
    struct symbol whole = builder->symbols[symbol];
    if (end - from == whole.length) {
        cover_add(builder, cover, symbol);
        return;
    }
    uint32_t middle = builder->symbols[whole.rule.left].length;
    if (from < middle)
        cover_part(builder, cover, whole.rule.left, from, (uint32_t)min_u64(end, middle));
    if (end > middle)
        cover_part(builder, cover, whole.rule.right, (uint32_t)max_u64(from, middle) - middle,
                   end - middle);
}

/* Text [from, end), which the roots must span, as the tail of one, one whole, and a head. */
static int cover_text(struct builder *builder, struct cover *cover, uint64_t from, uint64_t end)
{
    for (size_t i = root_at(builder, from);; i = live_root(builder, i + 1)) {
        uint64_t start = root_start(builder, i);
        if (start == from && builder->roots[i].end <= end)
            TRY(merge_roots(builder, &i, end));
        uint64_t stop = min_u64(end, builder->roots[i].end);
        cover_part(builder, cover, builder->roots[i].symbol, (uint32_t)(from - start),
                   (uint32_t)(stop - start));
        if (stop == end)
            return 0;
        from = stop;
    }
}

static int append_root(struct builder *builder, uint32_t symbol)
{
    size_t i = builder->root_count;
    uint64_t start = i ? builder->roots[i - 1].end : 0;
    POOL_RESERVE(builder->pool, builder->roots, builder->root_capacity, i + 1);
    builder->roots[builder->root_count++] =
        (struct root){start + builder->symbols[symbol].length, symbol, (uint32_t)i};
    return 0;
}

/* A copy that overlaps its source is periodic, and is made in steps that double. */
static int append_copy(struct builder *builder, uint64_t source, uint64_t first, uint64_t end)
{
    for (uint64_t start = first; start < end;) {
        uint64_t from = source + (start - first) % (first - source);
        uint64_t length = min_u64(min_u64(end - start, start - from), LONGEST_STEP);
        struct cover cover;
        cover.count = 0;
        TRY(cover_text(builder, &cover, from, from + length));
        for (size_t i = 0; i < cover.count; i++)
            TRY(append_root(builder, cover.symbols[i]));
        start += length;
    }
    return 0;
}

static int finish(struct builder *builder, struct plain_grammar *grammar)
{
    struct pool *pool = builder->pool;
    pool_free(pool, builder->table.slots);
    pool_free(pool, builder->pending);

    *grammar = (struct plain_grammar){0};
    POOL_NEW(pool, grammar->sequence, builder->root_count);
    for (size_t i = 0; i < builder->root_count; i++)
        if (builder->roots[i].owner == i)
            grammar->sequence[grammar->sequence_length++] = builder->roots[i].symbol;
    pool_free(pool, builder->roots);
    POOL_RESIZE(pool, grammar->sequence, grammar->sequence_length);

    POOL_NEW(pool, grammar->rules, builder->symbol_count - GRAMMAR_TERMINALS + 1);
    for (size_t s = GRAMMAR_TERMINALS; s < builder->symbol_count; s++)
        grammar->rules[grammar->rule_count++] = builder->symbols[s].rule;
    pool_free(pool, builder->symbols);
    return 0;
}

int balanced_grammar(struct pool *pool, const struct lz77_parse *parse, struct progress progress,
                     struct plain_grammar *grammar)
{
    struct builder builder = {.pool = pool, .symbol_count = GRAMMAR_TERMINALS};
    TRY(prepare_join(&builder));
    for (size_t s = 0; s < GRAMMAR_TERMINALS; s++)
        builder.symbols[s] = (struct symbol){.length = 1};

    for (size_t k = 0; k < parse->count; k++) {
        struct lz77_phrase phrase = parse->phrases[k];
        if (k % REPORT_STEP == 0)
            TRY(progress_report(progress, "building the grammar", k, parse->count));
        TRY(append_copy(&builder, phrase.source, lz77_phrase_start(parse, k), phrase.border));
        TRY(append_root(&builder, phrase.letter));
    }
    return finish(&builder, grammar);
}

uint64_t balanced_grammar_memory(uint64_t phrases, uint64_t long_copies)
{
    return phrases * PHRASE_MEMORY + long_copies * LONG_COPY_MEMORY;
}
