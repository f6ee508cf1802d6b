/*
 * Builds a segment in memory: the parse, the order of the right strings (taken from the suffix
 * array, which then goes), the tables of the parse, and each side's rows.
 */
#include "engine/kinds/lz77/index.h"
#include "engine/shared/grammar/balanced.h"

enum {
    BLOCK_PHRASES = 16, /* at least, in a block on average: cutting adds at most 1 in so many */
    STRETCH = 1 << 20,  /* rows of the suffix array that a thread sifts at a time */
    LOOKAHEAD = 32,
    LEAST_RESIDENT = 64 << 10,

    /* For estimates. */
    USUAL_PHRASE = 10,      /* bytes of text */
    REPETITIVE_PHRASE = 32, /* likewise */
    POINT_MEMORY = 48,      /* bytes while the rows are sorted */
    FIXED_MEMORY = 1 << 20,
    PHRASE_BYTES = 12, /* of index */
    POINT_BYTES = 10,
    TRIE_BYTES = 5,
    GRAMMAR_BYTES = 20
};

struct builder {
    const struct job *job;
    const uint8_t *text;
    uint32_t n, tau, fingerprint_mask;
    struct lz77_parse parse;
    unsigned shift;
    uint32_t *cuts; /* by right row */
    uint32_t points;
    uint64_t resident_room;
};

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

/* Turns the suffix array into the cuts by right row. The first is n, whose suffix is empty. */
static int sift_cuts(struct builder *builder, uint32_t *suffixes)
{
    struct pool *pool = builder->job->pool;
    uint64_t stretches = divide_up(builder->n, STRETCH);
    struct sieve sieve = {.suffixes = suffixes, .n = builder->n};
    POOL_ZERO(pool, sieve.bits, divide_up(builder->n, 64));
    POOL_NEW(pool, sieve.kept, stretches);
    for (uint64_t k = 0, cut = 0; k < builder->parse.count; k++) {
        uint64_t first = builder->parse.phrases[k].border + 1;
        for (cut = max_u64(cut, first); cut < min_u64(first + builder->tau, builder->n); cut++)
            sieve.bits[cut / 64] |= (uint64_t)1 << cut % 64;
    }
    TRY(parallel_each((unsigned)min_u64(builder->job->threads, stretches), stretches, sift_stretch,
                      &sieve));

    size_t count = 0;
    for (uint64_t i = 0; i < stretches; count += sieve.kept[i++])
        memmove(suffixes + count, suffixes + i * STRETCH, sieve.kept[i] * sizeof *suffixes);
    memmove(suffixes + 1, suffixes, count * sizeof *suffixes); /* 0 is never a cut, so it fits */
    suffixes[0] = builder->n;
    pool_free(pool, sieve.bits);
    pool_free(pool, sieve.kept);
    builder->cuts = suffixes;
    builder->points = (uint32_t)count + 1;
    POOL_RESIZE(pool, builder->cuts, builder->points);
    return 0;
}

static int write_parse(struct builder *builder)
{
    const struct job *job = builder->job;
    uint32_t *suffixes;
    TRY(lz77_parse(job, builder->text, progress_span(job->progress, 0, 0.75), &builder->parse,
                   &suffixes));
    uint64_t least_block = divide_up((uint64_t)BLOCK_PHRASES * builder->n, builder->parse.count);
    builder->shift = (unsigned)min_u64(bit_length(least_block - 1), TABLE_MOST_SHIFT);
    uint64_t facts[LZ77_FACTS] = {
        [LZ77_FACT_SHIFT] = builder->shift, [LZ77_FACT_UNCUT_PHRASES] = builder->parse.count};
    TRY(section_write_facts(job->out, LZ77_NAME, LZ77_VERSION, facts, LZ77_FACTS));
    TRY(lz77_parse_cut(job->pool, &builder->parse, builder->shift));
    TRY(sift_cuts(builder, suffixes));

    bool with_sources = job->options[LZ77_EXTRACT] == LZ77_EXTRACT_SOURCES;
    TRY(phrases_write(job, builder->text, &builder->parse, builder->shift, with_sources));
    TRY(copies_write(job, &builder->parse, builder->shift));
    if (with_sources)
        return 0;
    return signed_grammar_write(job, builder->text, &builder->parse,
                                progress_span(job->progress, 0.75, 0.85));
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
static uint32_t phrase_start_at(const struct lz77_parse *parse, uint32_t position)
{
    size_t k = 0;
    for (size_t count = parse->count; count > 1; count -= count / 2)
        k += parse->phrases[k + count / 2 - 1].border < position ? count / 2 : 0;
    return lz77_phrase_start(parse, k);
}

static int write_rows(struct builder *builder)
{
    const struct job *job = builder->job;
    struct substrings strings = {.text = builder->text, .count = builder->points};
    POOL_NEW(job->pool, strings.items, strings.count);
    for (uint32_t row = 0; row < strings.count; row++)
        strings.items[row] = (struct substring){
            .start = builder->cuts[row], .length = builder->n - builder->cuts[row], .id = row};
    TRY(write_trie(builder, LZ77_RIGHT, &strings));

    strings.reversed = true;
    for (uint32_t row = 0; row < strings.count; row++) {
        uint32_t cut = builder->cuts[row];
        struct substring *string = &strings.items[row];
        string->start = phrase_start_at(&builder->parse, cut - min_u64(cut, builder->tau));
        string->length = cut - string->start;
    }
    pool_free(job->pool, builder->parse.phrases);
    TRY(substrings_sort(job->pool, &strings, progress_span(job->progress, 0.88, 0.95)));
    TRY(write_trie(builder, LZ77_LEFT, &strings));
    TRY(long_heads_write(job, &strings, builder->fingerprint_mask, &builder->resident_room));

    uint32_t *right_rows;
    POOL_NEW(job->pool, right_rows, strings.count);
    for (uint32_t row = 0; row < strings.count; row++)
        right_rows[row] = strings.items[row].id;
    pool_free(job->pool, strings.items);
    return grid_write(job, right_rows, builder->cuts, builder->points);
}

int lz77_build(struct job *job)
{
    uint8_t *text;
    TRY(job_load_text(job, &text));
    struct builder builder = {
        .job = job,
        .text = text,
        .n = (uint32_t)job->length,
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

struct kind_estimate lz77_estimate(const struct kind_means *means, uint64_t n)
{
    const uint64_t *options = means->options;
    bool has_tries = options[LZ77_SEARCH] == LZ77_SEARCH_FINGERPRINT;
    bool has_grammar = options[LZ77_EXTRACT] == LZ77_EXTRACT_GRAMMAR;
    uint64_t phrases = n / USUAL_PHRASE, points = min_u64(n, phrases * options[LZ77_TAU]);

    /* The options that take much more memory are planned for the texts that can afford them. */
    uint64_t few_phrases = n / REPETITIVE_PHRASE;
    uint64_t planned_points = min_u64(n, max_u64(phrases, few_phrases * options[LZ77_TAU]));
    uint64_t peak = max_u64(lz77_parse_memory(n), planned_points * POINT_MEMORY);
    if (has_grammar)
        peak =
            max_u64(peak, planned_points * sizeof(uint32_t) + balanced_grammar_memory(few_phrases));
    peak += FIXED_MEMORY + n + phrases * 3 / 2 * sizeof(struct lz77_phrase);
    return (struct kind_estimate){.memory = n > LZ77_MOST_TEXT ? UINT64_MAX / 2 : peak,
                                  .index_bytes =
                                      phrases * (PHRASE_BYTES + (has_grammar ? GRAMMAR_BYTES : 0)) +
                                      points * (POINT_BYTES + (has_tries ? TRIE_BYTES : 0))};
}
