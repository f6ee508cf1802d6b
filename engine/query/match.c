/*
 * The maximal spans of a text that occur in the index.
 *
 * Let end(x) be where the longest match that starts at byte x ends. It never falls as x grows, and
 * a maximal span starts just where it rises. So end() is found at a few places, and only a stretch
 * between two of them over which it rises, and far enough for a span of the least length, is cut up
 * further. Text that matches nothing then takes a search for every half of the least length, text
 * that is copied whole takes one, and each span a few more. The stretches go side by side.
 *
 * A kind that searches backward tells where a match starts, not where it ends. For that, all places
 * here are counted from the end of the text.
 */
#include <stdlib.h>

#include "engine/query/live.h"
#include "engine/query/spans.h"

enum {
    WIDE_CUTS = 16,  /* into which a stretch of more than a step is cut, at most */
    NARROW_CUTS = 3, /* and any other. Two would take more rounds, and hardly fewer reads */
    LONGEST_STEP = 4096,
    STEPS_AT_ONCE = 256 /* of a text; and of all texts that a thread has under way */
};

/* The spans of one text, in memory that outlasts its query. */
struct yield {
    quire_span *spans;
    size_t count, capacity;
};

struct batch {
    const quire_index *index;
    const quire_pattern *texts;
    uint64_t least; /* bytes in a span */
    uint64_t floor; /* a match that is shorter counts as this long, which spares finding how long */
    uint64_t step;  /* between two places with no longer match, no span can start */
    bool backward;
    struct pool pool;
    struct yield *yields;
};

struct text {
    struct batch *batch;
    uint64_t number;
    const uint8_t *bytes;
    uint64_t length;
};

struct probe {
    uint64_t place, end;
};

static quire_pattern between(const struct text *text, uint64_t from, uint64_t end)
{
    return (quire_pattern){text->bytes + (text->batch->backward ? text->length - end : from),
                           end - from};
}

/* end(place), which is known to lie from `low` to `high`. */
static uint64_t find_end(struct task *task, const struct text *text, uint64_t place, uint64_t low,
                         uint64_t high)
{
    const struct batch *batch = text->batch;
    high = min_u64(high, place + QUIRE_MAX_PATTERN + 1);
    low = max_u64(low, place + batch->floor);
    if (low >= high)
        return high;
    size_t length =
        live_reach(task, batch->index, between(text, place, high), low - place, batch->backward);
    if (length > QUIRE_MAX_PATTERN)
        task_fail(task, ERROR_ARGUMENT,
                  "a span of the text is longer than the limit of %zu bytes: match it in parts",
                  QUIRE_MAX_PATTERN);
    return place + length;
}

static int keep_span(struct pool *pool, struct yield *yield, quire_span span)
{
    POOL_RESERVE(pool, yield->spans, yield->capacity, yield->count + 1);
    yield->spans[yield->count++] = span;
    return 0;
}

static void take_span(struct task *task, const struct text *text, struct probe probe)
{
    struct batch *batch = text->batch;
    quire_pattern bytes = between(text, probe.place, probe.end);
    uint64_t start = (uint64_t)((const uint8_t *)bytes.bytes - text->bytes);
    quire_span span = {text->number, start, start + bytes.length,
                       live_count(task, batch->index, bytes)};
    task_check(task, keep_span(&batch->pool, &batch->yields[text->number], span));
}

/* A stretch, and the places at which it is cut. The first and the last are its ends. */
struct cuts {
    const struct text *text;
    struct probe probes[WIDE_CUTS + 1];
    size_t count;
};

static void explore(struct task *task, const struct text *text, struct probe low,
                    struct probe high);

static void probe_cut(struct task *task, void *context, uint64_t i)
{
    struct cuts *cuts = context;
    struct probe *probe = &cuts->probes[i + 1];
    probe->end =
        find_end(task, cuts->text, probe->place, probe[-1].end, cuts->probes[cuts->count].end);
}

static void explore_cut(struct task *task, void *context, uint64_t i)
{
    const struct cuts *cuts = context;
    explore(task, cuts->text, cuts->probes[i], cuts->probes[i + 1]);
}

/* Finds the spans that start after low.place, up to high.place. It goes under 20 calls deep. */
static void explore(struct task *task, const struct text *text, struct probe low, struct probe high)
{
    const struct batch *batch = text->batch;
    if (low.end >= high.end || high.end < low.place + 1 + batch->least)
        return;
    uint64_t width = high.place - low.place;
    if (width == 1) {
        take_span(task, text, high);
        return;
    }
    uint64_t steps = divide_up(width, batch->step);
    uint64_t gap =
        steps > 1 ? divide_up(steps, WIDE_CUTS) * batch->step : divide_up(width, NARROW_CUTS);
    struct cuts cuts = {.text = text, .count = divide_up(width, gap)};
    for (size_t i = 0; i < cuts.count; i++)
        cuts.probes[i] = (struct probe){low.place + i * gap, low.end};
    cuts.probes[cuts.count] = high;
    task_each(task, cuts.count - 1, probe_cut, &cuts);
    task_each_within(task, cuts.count, steps > STEPS_AT_ONCE ? 1 : WIDE_CUTS, explore_cut, &cuts);
}

static void match_text(struct task *task, void *context, uint64_t number)
{
    struct batch *batch = context;
    struct text text = {batch, number, batch->texts[number].bytes, batch->texts[number].length};
    if (text.length < batch->least)
        return;
    struct probe first = {0, find_end(task, &text, 0, 0, text.length)};
    if (first.end >= batch->least)
        take_span(task, &text, first);
    /* No span can start at this last place, so an upper bound will do for its end. */
    explore(task, &text, first, (struct probe){text.length - batch->least + 1, text.length});
}

static int gather(const struct batch *batch, size_t n, const quire_spans **result)
{
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        count += batch->yields[i].count;
    quire_spans *spans = malloc(sizeof *spans + count * sizeof(quire_span));
    if (!spans)
        return error_set(ERROR_MEMORY, "out of memory");
    quire_span *items = (quire_span *)(spans + 1), *out = items;
    for (const struct yield *yield = batch->yields; yield < batch->yields + n; yield++)
        for (size_t i = 0; i < yield->count; i++)
            *out++ = yield->spans[i];
    spans_sort(items, count);
    *spans = (quire_spans){count, items};
    *result = spans;
    return 0;
}

static int match_all(quire_index *index, struct batch *batch, size_t n, const quire_spans **spans)
{
    uint64_t steps = 0;
    for (size_t i = 0; i < n; i++) {
        if (batch->texts[i].length && !batch->texts[i].bytes)
            return error_set(ERROR_ARGUMENT, "a text to match is NULL");
        steps += min_u64(batch->texts[i].length / batch->step + 1, STEPS_AT_ONCE);
    }
    POOL_ZERO(&batch->pool, batch->yields, n + 1);
    TRY(search_each(index, n, (unsigned)(STEPS_AT_ONCE * n / max_u64(steps, 1)), match_text,
                    batch));
    TRY(gather(batch, n, spans));
    for (size_t i = 0; i < (*spans)->count; i++)
        atomic_fetch_add_explicit(&index->occurrences, (*spans)->items[i].count,
                                  memory_order_relaxed);
    return 0;
}

quire_status quire_match(quire_index *index, const quire_pattern *texts, size_t n,
                         uint64_t min_length, const quire_spans **spans)
{
    if (!index || !spans || (n && !texts))
        return error_set(QUIRE_E_ARGUMENT, "matching needs an index, texts and a place for spans");
    *spans = NULL;
    if (!min_length || min_length > QUIRE_MAX_PATTERN)
        return error_set(QUIRE_E_ARGUMENT, "the least length of a span must be from 1 to %zu bytes",
                         QUIRE_MAX_PATTERN);
    uint64_t step = min_u64(divide_up(min_length, 2), LONGEST_STEP);
    struct batch batch = {.index = index,
                          .texts = texts,
                          .least = min_length,
                          .floor = min_length - step,
                          .step = step,
                          .backward = index->kind->rows && index->kind->rows->reaches_backward};
    pool_init(&batch.pool, UINT64_MAX);
    int code = match_all(index, &batch, n, spans);
    pool_clear(&batch.pool);
    return code;
}

void quire_spans_free(const quire_spans *spans)
{
    free((void *)spans);
}
