/*
 * The longest earlier match of a suffix is with the nearest row above or below its own whose
 * suffix starts earlier. Only phrase starts need those rows, so they are searched for in a tree of
 * minima over the suffix array rather than tabulated, and the inverse suffix array is made for a
 * quarter of the text at a time. That is 5.2 bytes for each byte of text, the suffix array
 * included.
 */
#include "engine/shared/grammar/lz77_parse.h"

#include "engine/shared/suffix/prefix.h"
#include "engine/shared/suffix/sort.h"
#include "io/base/machine.h"

enum {
    FANOUT = 32,
    LEVELS = 8,        /* FANOUT^(LEVELS - 1) is past any text */
    PASSES = 4,        /* over the suffix array, to invert it */
    STRETCH = 1 << 20, /* rows that a thread inverts at a time */
    SOURCE_STEPS = 24, /* towards the leftmost source, on each side */
    REPORT_STEP = 1 << 16
};

#define NO_ROW SIZE_MAX

/* Level 0 is the suffix array. An item of another level is the least of FANOUT below it. */
struct minima {
    uint32_t *items[LEVELS];
    size_t count[LEVELS];
};

struct parser {
    const uint8_t *text;
    uint32_t n;
    struct minima minima;
    uint32_t *rows; /* of the suffixes at [first, first + window) */
    uint32_t first, window;
};

static int minima_build(struct pool *pool, struct minima *minima)
{
    for (unsigned level = 1; minima->count[level - 1] > FANOUT; level++) {
        const uint32_t *below = minima->items[level - 1];
        size_t count = divide_up(minima->count[level - 1], FANOUT);
        POOL_NEW(pool, minima->items[level], count);
        minima->count[level] = count;
        for (size_t group = 0; group < count; group++) {
            size_t end = min_u64((group + 1) * FANOUT, minima->count[level - 1]);
            uint32_t least = UINT32_MAX;
            for (size_t i = group * FANOUT; i < end; i++)
                least = below[i] < least ? below[i] : least;
            minima->items[level][group] = least;
        }
    }
    return 0;
}

/* The nearest row past `row`, going by `step` (1 or -1), whose suffix starts before `bound`. */
static ALWAYS_INLINE size_t nearest_earlier(const struct minima *minima, size_t row, int step,
                                            uint32_t bound)
{
    size_t i = row, group_edge = step > 0 ? FANOUT - 1 : 0;
    unsigned level = 0;
    do {
        for (; i % FANOUT == group_edge; i /= FANOUT)
            if (!minima->count[++level])
                return NO_ROW;
        i += (size_t)step;
        if (i >= minima->count[level])
            return NO_ROW;
    } while (minima->items[level][i] >= bound);

    while (level-- > 0) {
        i = step > 0 ? i * FANOUT : min_u64((i + 1) * FANOUT, minima->count[level]) - 1;
        while (minima->items[level][i] >= bound)
            i += (size_t)step;
    }
    return i;
}

/* How much of the `limit` bytes at `start` the suffix in `row`, an earlier one, matches. */
static uint32_t match(const struct parser *parser, size_t row, uint32_t start, uint32_t limit)
{
    if (row == NO_ROW)
        return 0;
    const uint8_t *source = parser->text + parser->minima.items[0][row];
    return (uint32_t)common_prefix(source, parser->text + start, limit);
}

/*
 * The earliest of `source` and the suffixes from `row` on that match `length` bytes, as `row` does.
 * Each step is to the nearest suffix that starts earlier still, which leaves about half of those in
 * question, so the limit on steps seldom binds.
 */
static ALWAYS_INLINE uint32_t earlier_source(const struct parser *parser, size_t row, int step,
                                             uint32_t start, uint32_t length, uint32_t source)
{
    for (unsigned i = 0; i < SOURCE_STEPS; i++) {
        source = (uint32_t)min_u64(source, parser->minima.items[0][row]);
        row = nearest_earlier(&parser->minima, row, step, source);
        if (match(parser, row, start, length) < length)
            break;
    }
    return source;
}

static struct lz77_phrase phrase_at(const struct parser *parser, uint32_t start)
{
    size_t row = parser->rows[start - parser->first];
    size_t above = nearest_earlier(&parser->minima, row, -1, start);
    size_t below = nearest_earlier(&parser->minima, row, 1, start);
    uint32_t limit = parser->n - 1 - start;
    uint32_t with_above = match(parser, above, start, limit);
    uint32_t with_below = match(parser, below, start, limit);
    uint32_t length = (uint32_t)max_u64(with_above, with_below), source = start;
    if (!length)
        return (struct lz77_phrase){0, start};
    if (with_above == length)
        source = earlier_source(parser, above, -1, start, length, source);
    if (with_below == length)
        source = earlier_source(parser, below, 1, start, length, source);
    return (struct lz77_phrase){source, start + length};
}

static int invert_stretch(void *context, uint64_t stretch, unsigned thread)
{
    const struct parser *parser = context;
    const uint32_t *suffixes = parser->minima.items[0];
    uint32_t *rows = parser->rows, first = parser->first, window = parser->window, outside;
    size_t end = min_u64((stretch + 1) * STRETCH, parser->n);
    (void)thread;
    for (size_t row = stretch * STRETCH; row < end; row++) {
        uint32_t offset = suffixes[row] - first;
        *(offset < window ? &rows[offset] : &outside) = (uint32_t)row;
    }
    return 0;
}

static int find_phrases(const struct job *job, struct parser *parser, struct progress progress,
                        struct lz77_parse *parse)
{
    size_t capacity = 0;
    uint64_t stretches = divide_up(parser->n, STRETCH);
    for (uint32_t start = 0; start < parser->n; start = lz77_phrase_start(parse, parse->count)) {
        bool inverted = start && start - parser->first < parser->window;
        if (!inverted || parse->count % REPORT_STEP == 0)
            TRY(progress_report(progress, "parsing", start, parser->n));
        if (!inverted) {
            parser->first = start;
            TRY(parallel_each((unsigned)min_u64(job->threads, stretches), stretches, invert_stretch,
                              parser));
        }
        POOL_RESERVE(job->pool, parse->phrases, capacity, parse->count + 1);
        parse->phrases[parse->count++] = phrase_at(parser, start);
    }
    POOL_RESIZE(job->pool, parse->phrases, parse->count);
    return 0;
}

int lz77_parse(const struct job *job, const uint8_t *text, struct progress progress,
               struct lz77_parse *parse, uint32_t **suffixes)
{
    if (job->length > LZ77_MOST_TEXT)
        return error_set(ERROR_BUDGET, "a segment of 2 GiB or more is too long to parse");
    struct suffix_array array;
    TRY(suffix_sort(job, text, job->length, progress_span(progress, 0, 0.6), &array));
    progress = progress_span(progress, 0.6, 1);

    struct parser parser = {.text = text,
                            .n = (uint32_t)job->length,
                            .minima = {{array.items}, {job->length}},
                            .window = (uint32_t)divide_up(job->length, PASSES)};
    *parse = (struct lz77_parse){0};
    POOL_NEW(job->pool, parser.rows, parser.window);
    TRY(minima_build(job->pool, &parser.minima));
    TRY(find_phrases(job, &parser, progress_span(progress, 0.8, 1), parse));

    pool_free(job->pool, parser.rows);
    for (unsigned level = suffixes ? 1 : 0; parser.minima.count[level]; level++)
        pool_free(job->pool, parser.minima.items[level]);
    if (suffixes)
        *suffixes = array.items;
    return 0;
}

uint64_t lz77_parse_memory(uint64_t n)
{
    return sizeof(uint32_t) * (n + divide_up(n, PASSES) + divide_up(n, FANOUT - 1));
}

int lz77_parse_cut(struct pool *pool, struct lz77_parse *parse, unsigned shift)
{
    struct lz77_parse cut = {0};
    POOL_NEW(pool, cut.phrases, parse->count + (lz77_phrase_start(parse, parse->count) >> shift));
    for (size_t k = 0; k < parse->count; k++) {
        struct lz77_phrase whole = parse->phrases[k];
        uint32_t start = lz77_phrase_start(parse, k), period = start - whole.source;
        for (uint32_t from = start; from <= whole.border;) {
            uint32_t border = (uint32_t)min_u64(whole.border, from | low_mask(shift));
            /* Every piece of a copy that overlaps itself can start in its first period. */
            uint32_t source = from < border ? whole.source + (from - start) % period : 0;
            cut.phrases[cut.count++] = (struct lz77_phrase){source, border};
            from = border + 1;
        }
    }
    pool_free(pool, parse->phrases);
    *parse = cut;
    return 0;
}
