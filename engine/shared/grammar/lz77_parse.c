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
    LOG_BUFFER = 64 << 10,
    REPORT_STEP = 1 << 16
};

#define NO_ROW SIZE_MAX

/* Level 0 is the suffix array. An item of another level is the least of FANOUT below it. */
struct minima {
    uint32_t *items[LEVELS];
    size_t count[LEVELS];
};

struct lz77_matcher {
    const struct job *job;
    const uint8_t *text;
    uint32_t n;
    struct minima minima;
    uint32_t *rows; /* of the suffixes at [first, first + window) */
    uint32_t first, window;
    uint32_t reached; /* the latest start */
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
static uint32_t match(const struct lz77_matcher *matcher, size_t row, uint32_t start,
                      uint32_t limit)
{
    if (row == NO_ROW)
        return 0;
    const uint8_t *source = matcher->text + matcher->minima.items[0][row];
    return (uint32_t)common_prefix(source, matcher->text + start, limit);
}

/*
 * The earliest of `source` and the suffixes from `row` on that match `length` bytes, as `row` does.
 * Each step is to the nearest suffix that starts earlier still, which leaves about half of those in
 * question, so the limit on steps seldom binds.
 */
static ALWAYS_INLINE uint32_t earlier_source(const struct lz77_matcher *matcher, size_t row,
                                             int step, uint32_t start, uint32_t length,
                                             uint32_t source)
{
    for (unsigned i = 0; i < SOURCE_STEPS; i++) {
        source = (uint32_t)min_u64(source, matcher->minima.items[0][row]);
        row = nearest_earlier(&matcher->minima, row, step, source);
        if (match(matcher, row, start, length) < length)
            break;
    }
    return source;
}

static struct lz77_phrase phrase_at(const struct lz77_matcher *matcher, uint32_t start)
{
    size_t row = matcher->rows[start - matcher->first];
    size_t above = nearest_earlier(&matcher->minima, row, -1, start);
    size_t below = nearest_earlier(&matcher->minima, row, 1, start);
    uint32_t limit = matcher->n - 1 - start;
    uint32_t with_above = match(matcher, above, start, limit);
    uint32_t with_below = match(matcher, below, start, limit);
    uint32_t length = (uint32_t)max_u64(with_above, with_below), source = start;
    if (!length)
        return lz77_phrase_of(start, 0, 0, matcher->text[start]);
    if (with_above == length)
        source = earlier_source(matcher, above, -1, start, length, source);
    if (with_below == length)
        source = earlier_source(matcher, below, 1, start, length, source);
    return lz77_phrase_of(start, length, source, matcher->text[start + length]);
}

static int invert_stretch(void *context, uint64_t stretch, unsigned thread)
{
    const struct lz77_matcher *matcher = context;
    const uint32_t *suffixes = matcher->minima.items[0];
    uint32_t *rows = matcher->rows, first = matcher->first, window = matcher->window, outside;
    size_t end = min_u64((stretch + 1) * STRETCH, matcher->n);
    (void)thread;
    for (size_t row = stretch * STRETCH; row < end; row++) {
        uint32_t offset = suffixes[row] - first;
        *(offset < window ? &rows[offset] : &outside) = (uint32_t)row;
    }
    return 0;
}

static int matcher_open(struct lz77_matcher *matcher, const struct job *job, const uint8_t *text,
                        uint64_t n, struct progress progress)
{
    if (n > LZ77_MOST_MATCHED)
        return error_set(ERROR_BUDGET, "2 GiB or more of distinct text is too much to parse");
    struct suffix_array array;
    TRY(suffix_sort(job, text, n, progress, &array));
    *matcher = (struct lz77_matcher){.job = job,
                                     .text = text,
                                     .n = (uint32_t)n,
                                     .minima = {{array.items}, {n}},
                                     .first = (uint32_t)n,
                                     .window = (uint32_t)divide_up(n, PASSES)};
    POOL_NEW(job->pool, matcher->rows, matcher->window);
    return minima_build(job->pool, &matcher->minima);
}

int lz77_matcher_find(struct lz77_matcher *matcher, uint32_t start, struct lz77_phrase *phrase)
{
    if (start - matcher->first >= matcher->window) {
        uint64_t stretches = divide_up(matcher->n, STRETCH);
        matcher->first = start;
        TRY(parallel_each((unsigned)min_u64(matcher->job->threads, stretches), stretches,
                          invert_stretch, matcher));
    }
    matcher->reached = start;
    *phrase = phrase_at(matcher, start);
    return 0;
}

/* The phrases wait in a scratch file, so that they need no room beside the matcher. */
static int parse_through(const struct job *job, struct lz77_method method, struct scratch *file,
                         struct progress progress, struct lz77_parse *parse, uint32_t **suffixes)
{
    struct lz77_matcher matcher;
    struct scratch_writer log;
    TRY(matcher_open(&matcher, job, method.bytes, method.length, progress_span(progress, 0, 0.6)));
    TRY(scratch_writer_init(&log, file, 0, job->pool, LOG_BUFFER));
    *parse = (struct lz77_parse){0};
    for (uint64_t start = 0; start < job->length; parse->count++) {
        struct lz77_phrase phrase;
        if (parse->count % REPORT_STEP == 0)
            TRY(progress_report(progress_span(progress, 0.6, 1), "parsing", matcher.reached,
                                matcher.n));
        TRY(method.phrase_at(method.context, &matcher, start, &phrase));
        scratch_put(&log, &phrase, sizeof phrase);
        start = phrase.border + 1;
    }
    TRY(scratch_flush(&log));
    pool_free(job->pool, log.buffer);
    pool_free(job->pool, matcher.rows);
    for (unsigned level = suffixes ? 1 : 0; matcher.minima.count[level]; level++)
        pool_free(job->pool, matcher.minima.items[level]);
    if (suffixes)
        *suffixes = matcher.minima.items[0];
    POOL_NEW(job->pool, parse->phrases, parse->count);
    return scratch_read(file, 0, parse->phrases, parse->count * sizeof *parse->phrases);
}

int lz77_parse_by(const struct job *job, struct lz77_method method, struct progress progress,
                  struct lz77_parse *parse, uint32_t **suffixes)
{
    struct scratch *file;
    TRY(scratch_open(job->length <= LOG_BUFFER ? NULL : job->scratch, &file));
    int code = parse_through(job, method, file, progress, parse, suffixes);
    scratch_close(file);
    return code;
}

static int longest_phrase_at(void *context, struct lz77_matcher *matcher, uint64_t start,
                             struct lz77_phrase *phrase)
{
    (void)context;
    return lz77_matcher_find(matcher, (uint32_t)start, phrase);
}

int lz77_parse(const struct job *job, const uint8_t *text, struct progress progress,
               struct lz77_parse *parse, uint32_t **suffixes)
{
    return lz77_parse_by(job, (struct lz77_method){text, job->length, longest_phrase_at, NULL},
                         progress, parse, suffixes);
}

uint64_t lz77_parse_memory(uint64_t n)
{
    return sizeof(uint32_t) * (n + divide_up(n, PASSES) + divide_up(n, FANOUT - 1));
}

/* In place, from the last phrase to the first. */
int lz77_parse_cut(struct pool *pool, struct lz77_parse *parse, unsigned shift,
                   uint8_t (*letter_at)(const void *text, uint64_t position), const void *text)
{
    size_t count = parse->count;
    for (size_t k = 0; k < parse->count; k++)
        count += (parse->phrases[k].border >> shift) - (lz77_phrase_start(parse, k) >> shift);
    POOL_RESIZE(pool, parse->phrases, count);
    for (size_t k = parse->count, to = count; k-- > 0;) {
        struct lz77_phrase whole = parse->phrases[k];
        uint64_t start = lz77_phrase_start(parse, k), source = whole.source;
        for (uint64_t end = whole.border + 1, from; end > start; end = from) {
            from = max_u64(start, (end - 1) >> shift << shift);
            /* Every piece of a copy that overlaps itself can start in its first period. */
            uint64_t offset = from > start ? (from - start) % (start - source) : 0;
            parse->phrases[--to] =
                lz77_phrase_of(from, end - 1 - from, source + offset,
                               end > whole.border ? whole.letter : letter_at(text, end - 1));
        }
    }
    parse->count = count;
    return 0;
}
