/*
 * Builds a segment: the parse, its tables, and each side's rows. An exact parse leaves a suffix
 * array, which has the order of the right strings. After any other they are sorted as the left ones
 * are, with the chunk tree for the text.
 */
#include "engine/kinds/lz77/index.h"
#include "engine/shared/grammar/balanced.h"
#include "engine/shared/grammar/chunk_parse.h"

enum {
    BLOCK_PHRASES = 16, /* at least, in a block on average: cutting adds at most 1 in so many */
    STRETCH = 1 << 20,  /* rows of the suffix array that a thread sifts at a time */
    LOOKAHEAD = 32,
    LEAST_RESIDENT = 64 << 10,

    /* For estimates. */
    POINT_MEMORY = 40, /* bytes while the rows are sorted, beside the parse */
    PHRASE_BYTES = 12, /* of index */
    POINT_BYTES = 10,
    TRIE_BYTES = 5,
    GRAMMAR_BYTES = 20
};

struct builder {
    const struct job *job;
    struct parsed_text text;
    uint64_t n;
    uint32_t tau, fingerprint_mask;
    unsigned shift;
    uint32_t points;
    uint64_t resident_room;
};

/* Goes through the cuts in the order of the text. Starts zeroed. */
struct cut_cursor {
    size_t phrase;
    uint64_t cut;
};

static bool next_cut(const struct builder *builder, struct cut_cursor *cursor)
{
    const struct lz77_parse *parse = &builder->text.parse;
    for (; cursor->cut < builder->n; cursor->phrase++) {
        uint64_t border = parse->phrases[cursor->phrase].border;
        if (cursor->cut < border + builder->tau) {
            cursor->cut = max_u64(cursor->cut, border) + 1;
            return true;
        }
    }
    return false;
}

/* A bit for each position that is a cut, and the suffix array that they are sifted from. */
struct sieve {
    uint64_t *bits;
    uint32_t *suffixes;
    uint32_t *kept; /* how many each stretch has moved to its front */
    uint32_t n;
};

static int sift_stretch(void *context, uint64_t stretch, unsigned thread)
{
    struct sieve *sieve = context;
    uint32_t *suffixes = sieve->suffixes + stretch * STRETCH, kept = 0;
    size_t count = min_u64(STRETCH, sieve->n - stretch * STRETCH);
    (void)thread;
    for (size_t i = 0; i < count; i++) {
        uint32_t position = suffixes[i];
        if (i + LOOKAHEAD < count)
            __builtin_prefetch(&sieve->bits[suffixes[i + LOOKAHEAD] / 64]);
        if (sieve->bits[position / 64] >> position % 64 & 1)
            suffixes[kept++] = position;
    }
    sieve->kept[stretch] = kept;
    return 0;
}

/* Leaves of the suffix array only the cuts, by right row. The first is n, whose suffix is empty. */
static int sift_cuts(struct builder *builder)
{
    struct pool *pool = builder->job->pool;
    uint64_t stretches = divide_up(builder->n, STRETCH);
    uint32_t *suffixes = builder->text.suffixes;
    struct sieve sieve = {.suffixes = suffixes, .n = (uint32_t)builder->n};
    POOL_ZERO(pool, sieve.bits, builder->n / 64 + 1);
    POOL_NEW(pool, sieve.kept, stretches);
    for (struct cut_cursor at = {0}; next_cut(builder, &at);)
        sieve.bits[at.cut / 64] |= (uint64_t)1 << at.cut % 64;
    TRY(parallel_each((unsigned)min_u64(builder->job->threads, stretches), stretches, sift_stretch,
                      &sieve));

    size_t count = 0;
    for (uint64_t i = 0; i < stretches; count += sieve.kept[i++])
        memmove(suffixes + count, suffixes + i * STRETCH, sieve.kept[i] * sizeof *suffixes);
    memmove(suffixes + 1, suffixes, count * sizeof *suffixes); /* 0 is never a cut, so it fits */
    suffixes[0] = sieve.n;
    pool_free(pool, sieve.bits);
    pool_free(pool, sieve.kept);
    POOL_RESIZE(pool, builder->text.suffixes, builder->points);
    return 0;
}

static int count_points(struct builder *builder)
{
    uint64_t points = 0;
    for (struct cut_cursor at = {0}; next_cut(builder, &at);)
        points++;
    if (points > INT32_MAX)
        return error_set(ERROR_BUDGET, "the parse has too many phrases for one segment");
    builder->points = (uint32_t)points;
    return 0;
}

static uint64_t need_after_parse(const uint64_t *options, const struct text_census *census)
{
    uint64_t phrases =
        census->phrases + census->phrases / BLOCK_PHRASES + (census->length >> TABLE_MOST_SHIFT);
    uint64_t points = min_u64(census->length, phrases * options[LZ77_TAU]);
    if (points > INT32_MAX)
        return NEED_IMPOSSIBLE;
    uint64_t tables = options[LZ77_EXTRACT] == LZ77_EXTRACT_GRAMMAR
                          ? balanced_grammar_memory(phrases, census->links)
                          : phrases * COPIES_MEMORY;
    return phrases * sizeof(struct lz77_phrase) +
           max_u64(points * sizeof(uint32_t) + tables, points * POINT_MEMORY);
}

static int write_parse(struct builder *builder)
{
    const struct job *job = builder->job;
    struct lz77_parse *parse = &builder->text.parse;
    TRY(parse_text(job, (struct parse_plan){job->options, need_after_parse},
                   progress_span(job->progress, 0, 0.7), &builder->text));
    uint64_t least_block = divide_up(BLOCK_PHRASES * builder->n, parse->count);
    builder->shift = (unsigned)min_u64(bit_length(least_block - 1), TABLE_MOST_SHIFT);
    uint64_t facts[LZ77_FACTS] = {
        [LZ77_FACT_SHIFT] = builder->shift, [LZ77_FACT_UNCUT_PHRASES] = parse->count};
    TRY(section_write_facts(job->out, LZ77_NAME,
                            builder->n > LZ77_MOST_NARROW ? LZ77_VERSION : LZ77_NARROW_VERSION,
                            facts, LZ77_FACTS));
    TRY(lz77_parse_cut(job->pool, parse, builder->shift, parsed_letter, &builder->text));
    TRY(count_points(builder));
    if (builder->text.suffixes)
        TRY(sift_cuts(builder));

    bool with_sources = job->options[LZ77_EXTRACT] == LZ77_EXTRACT_SOURCES;
    TRY(phrases_write(job, parse, builder->shift, with_sources));
    TRY(copies_write(job, parse, builder->shift));
    if (with_sources)
        return 0;
    return signed_grammar_write(job, parse, progress_span(job->progress, 0.7, 0.78));
}

static int write_trie(struct builder *builder, enum lz77_side side, const struct substrings *sorted)
{
    const struct job *job = builder->job;
    if (job->options[LZ77_SEARCH] != LZ77_SEARCH_FINGERPRINT)
        return 0;
    struct trie_outline outline;
    TRY(progress_report(job->progress, "building tries", side == LZ77_RIGHT ? 85 : 95, 100));
    TRY(trie_write(job, lz77_side_name(side), sorted, &builder->resident_room, &outline));
    TRY(shortcuts_write(job, lz77_side_name(side), &outline, (uint32_t)job->options[LZ77_X],
                        builder->fingerprint_mask, &builder->resident_room));
    trie_outline_free(job->pool, &outline);
    return 0;
}

/* The start of the phrase that holds a position. */
static uint64_t phrase_start_at(const struct lz77_parse *parse, uint64_t position)
{
    size_t k = 0;
    for (size_t count = parse->count; count > 1; count -= count / 2)
        k += parse->phrases[k + count / 2 - 1].border < position ? count / 2 : 0;
    return lz77_phrase_start(parse, k);
}

static struct substring right_string(const struct builder *builder, uint64_t cut)
{
    return (struct substring){.start = cut, .length = builder->n - cut};
}

static int sort_right_strings(struct builder *builder, struct substrings *strings)
{
    const struct job *job = builder->job;
    struct parsed_text *text = &builder->text;
    if (text->suffixes) {
        for (uint32_t row = 0; row < strings->count; row++)
            strings->items[row] = right_string(builder, text->suffixes[row]);
        pool_free(job->pool, text->suffixes);
        return 0;
    }
    struct substring *item = strings->items;
    for (struct cut_cursor at = {0}; next_cut(builder, &at);)
        *item++ = right_string(builder, at.cut);
    TRY(substrings_in_tree(strings, &text->tree));
    return substrings_sort(job->pool, strings, progress_span(job->progress, 0.78, 0.85));
}

/* Turns the right strings into the left ones, each with its right row for an id. */
static int sort_left_strings(struct builder *builder, struct substrings *strings)
{
    const struct job *job = builder->job;
    struct parsed_text *text = &builder->text;
    strings->reversed = true;
    for (uint32_t row = 0; row < strings->count; row++) {
        uint64_t cut = strings->items[row].start;
        uint64_t start = phrase_start_at(&text->parse, cut - min_u64(cut, builder->tau));
        strings->items[row] = (struct substring){.start = start, .length = cut - start, .id = row};
    }
    pool_free(job->pool, text->parse.phrases);
    if (!text->bytes)
        TRY(substrings_in_tree(strings, &text->tree));
    return substrings_sort(job->pool, strings, progress_span(job->progress, 0.88, 0.95));
}

static int write_rows(struct builder *builder)
{
    const struct job *job = builder->job;
    struct substrings strings = {.text = builder->text.bytes, .count = builder->points};
    POOL_NEW(job->pool, strings.items, strings.count);
    TRY(sort_right_strings(builder, &strings));
    TRY(grid_write_cuts(job, &strings));
    TRY(write_trie(builder, LZ77_RIGHT, &strings));
    TRY(sort_left_strings(builder, &strings));
    TRY(write_trie(builder, LZ77_LEFT, &strings));
    TRY(long_heads_write(job, &strings, builder->fingerprint_mask, &builder->resident_room));

    uint32_t *right_rows;
    POOL_NEW(job->pool, right_rows, strings.count);
    for (uint32_t row = 0; row < strings.count; row++)
        right_rows[row] = strings.items[row].id;
    pool_free(job->pool, strings.items);
    return grid_write(job, right_rows, builder->points);
}

int lz77_build(struct job *job)
{
    struct builder builder = {
        .job = job,
        .n = job->length,
        .tau = (uint32_t)job->options[LZ77_TAU],
        .fingerprint_mask = (uint32_t)low_mask((unsigned)job->options[LZ77_FINGERPRINT_BITS])};
    TRY(write_parse(&builder));

    /* The tables of the parse keep to their own resident share. The rows get the points'. */
    uint64_t point_bits = 2 * bit_length(builder.points) + bit_length(builder.n);
    if (job->options[LZ77_SEARCH] == LZ77_SEARCH_FINGERPRINT)
        point_bits += LZ77_SIDES * TRIE_KEY * 8;
    builder.resident_room = max_u64(LEAST_RESIDENT, builder.points * point_bits / 8 / 20);
    return write_rows(&builder);
}

uint64_t lz77_need(const uint64_t *options, const struct text_census *census)
{
    return parse_need((struct parse_plan){options, need_after_parse}, census);
}

struct kind_estimate lz77_estimate(const struct kind_means *means, uint64_t n)
{
    const uint64_t *options = means->options;
    bool has_tries = options[LZ77_SEARCH] == LZ77_SEARCH_FINGERPRINT;
    bool has_grammar = options[LZ77_EXTRACT] == LZ77_EXTRACT_GRAMMAR;
    struct text_census usual = census_of_usual(n);
    uint64_t phrases = usual.phrases, points = min_u64(n, phrases * options[LZ77_TAU]);
    return (struct kind_estimate){.memory = min_u64(lz77_need(options, &usual), means->memory),
                                  .index_bytes =
                                      phrases * (PHRASE_BYTES + (has_grammar ? GRAMMAR_BYTES : 0)) +
                                      points * (POINT_BYTES + (has_tries ? TRIE_BYTES : 0))};
}
