#include "engine/shared/grammar/chunk_parse.h"

#include "engine/shared/grammar/chunk_reader.h"

enum {
    REPORT_STEP = 1 << 16, /* chunks */
    FIXED_MEMORY = 1 << 20
};

#define UNSEEN UINT64_MAX

/* Text [start, end) repeats what lies `distance` before it. */
struct long_copy {
    uint64_t start, end, distance;
    uint64_t kernel; /* bytes of the kernel before it */
};

struct parser {
    const struct chunk_tree *tree;
    struct chunk_reader *forward, *backward;
    struct progress progress;

    uint64_t *first_at; /* by chunk: where it first stands in the text */
    uint64_t seen;      /* chunks */

    struct long_copy *copies; /* in order and apart; the last is empty, at the end of the text */
    uint64_t copy_count, copy_capacity;
    uint8_t *kernel;
    const struct long_copy *current; /* the first that ends past the latest phrase's start */
};

/* ---- Long copies ---- */

static uint64_t covered(const struct parser *parser)
{
    return parser->copy_count ? parser->copies[parser->copy_count - 1].end : 0;
}

/*
 * The copy that a chunk gives may have a source so old that it soon differs. The chunk that holds
 * the difference is younger, and its copy reaches back over the one before, which is then dropped.
 */
static int add_copy(struct parser *parser, struct long_copy copy)
{
    while (parser->copy_count && parser->copies[parser->copy_count - 1].start >= copy.start)
        parser->copy_count--;
    copy.start = max_u64(copy.start, covered(parser));
    POOL_RESERVE(parser->tree->pool, parser->copies, parser->copy_capacity, parser->copy_count + 1);
    parser->copies[parser->copy_count++] = copy;
    return 0;
}

static struct long_copy stretched(struct parser *parser, uint64_t start, uint64_t end,
                                  uint64_t source)
{
    uint64_t distance = start - source;
    start -= chunk_common(parser->backward, start, source, source);
    end += chunk_common(parser->forward, end, end - distance, parser->tree->length - end);
    return (struct long_copy){.start = start, .end = end, .distance = distance};
}

/* Enters each chunk once, so it takes time by the size of the tree. */
static int find_copies(struct parser *parser, uint32_t number, uint64_t start)
{
    const struct chunk_tree *tree = parser->tree;
    const struct chunk *chunk = &tree->chunks[number];
    uint64_t end = start + chunk->length, source = parser->first_at[number];
    if (source != UNSEEN)
        return end > covered(parser) ? add_copy(parser, stretched(parser, start, end, source)) : 0;

    parser->first_at[number] = start;
    if (++parser->seen % REPORT_STEP == 0)
        TRY(progress_report(progress_span(parser->progress, 0, 0.1), "finding copies", parser->seen,
                            tree->chunk_count));
    for (uint32_t i = 0; i < chunk->children; i++) {
        uint32_t child = tree->children[chunk->first + i];
        TRY(find_copies(parser, child, start));
        start += tree->chunks[child].length;
    }
    return 0;
}

static int make_kernel(struct parser *parser)
{
    const struct chunk_tree *tree = parser->tree;
    POOL_NEW(tree->pool, parser->first_at, tree->chunk_count);
    memset(parser->first_at, 0xff, tree->chunk_count * sizeof *parser->first_at);
    TRY(find_copies(parser, tree->root, 0));
    pool_free(tree->pool, parser->first_at);
    TRY(add_copy(parser, (struct long_copy){.start = tree->length, .end = tree->length}));
    POOL_RESIZE(tree->pool, parser->copies, parser->copy_count);

    struct long_copy *copies = parser->copies;
    uint64_t size = 0;
    for (uint64_t i = 0, at = 0; i < parser->copy_count; at = copies[i++].end)
        copies[i].kernel = size += copies[i].start - at;
    POOL_ZERO(tree->pool, parser->kernel, size + JOB_TEXT_SLACK);
    for (uint64_t i = 0, at = 0; i < parser->copy_count; at = copies[i++].end) {
        uint64_t gap = copies[i].start - at;
        chunk_read(tree, at, gap, parser->kernel + copies[i].kernel - gap);
    }
    return 0;
}

/* ---- Phrases ---- */

/* The first copy that lies after a byte of the kernel. */
static const struct long_copy *copy_after(const struct parser *parser, uint64_t offset)
{
    const struct long_copy *copy = parser->copies;
    for (uint64_t count = parser->copy_count; count > 1; count -= count / 2)
        copy += copy[count / 2 - 1].kernel <= offset ? count / 2 : 0;
    return copy;
}

/*
 * The phrase that starts in the gap before `next`. The kernel runs on where the text does not, so a
 * match that reaches the end of a gap, on either side, is finished in the text.
 */
static int phrase_in_gap(struct parser *parser, struct lz77_matcher *matcher,
                         const struct long_copy *next, uint64_t start, struct lz77_phrase *phrase)
{
    uint64_t offset = next->kernel - (next->start - start), n = parser->tree->length;
    struct lz77_phrase found;
    TRY(lz77_matcher_find(matcher, (uint32_t)offset, &found));
    const struct long_copy *after = copy_after(parser, found.source);
    uint64_t source = after->start - (after->kernel - found.source), length = found.border - offset;
    uint64_t sure = min_u64(next->start - start, after->start - source);
    uint8_t letter = found.letter;
    if (length >= sure) {
        length = min_u64(sure, n - 1 - start);
        length +=
            chunk_common(parser->forward, start + length, source + length, n - 1 - start - length);
        chunk_read(parser->tree, start + length, 1, &letter);
    }
    *phrase = lz77_phrase_of(start, length, source, letter);
    return 0;
}

static struct lz77_phrase phrase_in_copy(const struct parser *parser, const struct long_copy *copy,
                                         uint64_t start)
{
    uint64_t border = min_u64(copy->end, parser->tree->length - 1);
    uint8_t letter;
    chunk_read(parser->tree, border, 1, &letter);
    return lz77_phrase_of(start, border - start, start - copy->distance, letter);
}

static int phrase_at(void *context, struct lz77_matcher *matcher, uint64_t start,
                     struct lz77_phrase *phrase)
{
    struct parser *parser = context;
    while (parser->current->end <= start)
        parser->current++;
    if (start < parser->current->start)
        return phrase_in_gap(parser, matcher, parser->current, start, phrase);
    *phrase = phrase_in_copy(parser, parser->current, start);
    return 0;
}

int chunk_parse(const struct job *job, const struct chunk_tree *tree, struct progress progress,
                struct lz77_parse *parse)
{
    struct parser parser = {.tree = tree, .progress = progress};
    TRY(chunk_reader_new(tree, false, &parser.forward));
    TRY(chunk_reader_new(tree, true, &parser.backward));
    TRY(make_kernel(&parser));

    parser.current = parser.copies;
    struct lz77_method method = {parser.kernel, parser.copies[parser.copy_count - 1].kernel,
                                 phrase_at, &parser};
    TRY(lz77_parse_by(job, method, progress_span(progress, 0.1, 1), parse, NULL));

    void *spent[] = {parser.kernel, parser.copies, parser.forward, parser.backward};
    for (size_t i = 0; i < sizeof spent / sizeof *spent; i++)
        pool_free(tree->pool, spent[i]);
    return 0;
}

/* ---- Choosing between the two parses ---- */

static uint64_t exact_need(struct parse_plan plan, const struct text_census *census)
{
    if (census->length > LZ77_MOST_MATCHED)
        return NEED_IMPOSSIBLE;
    uint64_t parsed = census->length * sizeof(uint32_t) + census->length / 8 +
                      census->phrases * sizeof(struct lz77_phrase);
    return FIXED_MEMORY + census->length +
           max_u64(max_u64(lz77_parse_memory(census->length), parsed),
                   plan.afterwards(plan.options, census));
}

static uint64_t streamed_need(struct parse_plan plan, const struct text_census *census)
{
    if (census->distinct > LZ77_MOST_MATCHED)
        return NEED_IMPOSSIBLE;
    uint64_t parsing = census->links * sizeof(struct long_copy) + census->distinct +
                       lz77_parse_memory(census->distinct);
    return FIXED_MEMORY + census->tree_memory +
           max_u64(parsing, plan.afterwards(plan.options, census));
}

uint64_t parse_need(struct parse_plan plan, const struct text_census *census)
{
    return min_u64(exact_need(plan, census), streamed_need(plan, census));
}

int parse_text(const struct job *job, struct parse_plan plan, struct progress progress,
               struct parsed_text *text)
{
    uint64_t room = min_u64(pool_room(job->pool), NEED_IMPOSSIBLE - 1);
    struct text_census census = census_of_noise(job->length);
    *text = (struct parsed_text){0};
    if (exact_need(plan, &census) > room) {
        TRY(chunk_tree_of_job(&text->tree, job, progress_span(progress, 0, 0.05)));
        TRY(census_of_tree(&text->tree, progress_span(progress, 0.05, 0.1), &census));
        progress = progress_span(progress, 0.1, 1);
        if (exact_need(plan, &census) > max_u64(room, streamed_need(plan, &census)))
            return chunk_parse(job, &text->tree, progress, &text->parse);
        chunk_tree_free(&text->tree);
    }
    TRY(job_load_text(job, &text->bytes));
    return lz77_parse(job, text->bytes, progress, &text->parse, &text->suffixes);
}

uint8_t parsed_letter(const void *parsed_text, uint64_t position)
{
    const struct parsed_text *text = parsed_text;
    uint8_t letter;
    if (text->bytes)
        return text->bytes[position];
    chunk_read(&text->tree, position, 1, &letter);
    return letter;
}
