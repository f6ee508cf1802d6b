/*
 * The cursor over the hits of an inquiry. A few patterns at a time are searched side by side, each
 * into a sorter of its own, and then their hits are handed out. A search without options needs none
 * of this, and is a quire_cursor.
 */
#include <stdlib.h>

#include "engine/options.h"
#include "engine/query/inquiry/sample.h"
#include "engine/query/place.h"

enum {
    PATTERNS_AT_ONCE = 16,
    PLACED_AT_ONCE = 4096,
    ENOUGH = -1 /* what a search unwinds with at its limit */
};

/* The keys of one pattern. */
struct harvest {
    struct hits hits;
    const struct inquiry *inquiry;
    size_t pattern;
    struct sorter sorter;
    uint64_t count;
    struct dice dice;
};

struct quire_search {
    quire_cursor *plain; /* if this is set, only `patterns` and `places` are used beside it */
    struct inquiry inquiry;
    struct coroutine *coroutine;
    uint64_t first_number;
    struct harvest harvests[PATTERNS_AT_ONCE];
    size_t harvest_count;
    uint64_t keys[PLACED_AT_ONCE], positions[PLACED_AT_ONCE];
    quire_hit places[PLACED_AT_ONCE];

    /* The caller's buffer, during quire_search_next(). */
    quire_found *out;
    size_t capacity, filled;
};

/* ---- Finding ---- */

static void put_keys(struct task *task, struct hits *hits, const uint64_t *keys, size_t count)
{
    struct harvest *harvest = (struct harvest *)hits;
    uint64_t limit = harvest->inquiry->options.limit;
    count = min_u64(count, limit - harvest->count);
    task_check(task, sorter_put(&harvest->sorter, keys, count));
    harvest->count += count;
    if (limit != QUIRE_ALL)
        hits->wanted = limit - harvest->count;
    if (harvest->count == limit)
        task_fail(task, ENOUGH, "enough hits");
}

static void find_keys(struct task *task, void *context)
{
    struct harvest *harvest = context;
    const quire_search_options *options = &harvest->inquiry->options;
    if (!options->sample || !options->limit)
        return;
    struct plan plan;
    plan_make(task, harvest->inquiry, harvest->pattern, &plan);
    if (!sample_draw(task, &plan, &harvest->dice, &harvest->hits))
        plan_find(task, &plan, &harvest->hits);
}

static void find_up_to_limit(struct task *task, void *context)
{
    int code = task_try(task, find_keys, context);
    task_check(task, code == ENOUGH ? 0 : code);
}

static void find_pattern(struct task *task, void *context, uint64_t i)
{
    quire_search *search = context;
    struct harvest *harvest = &search->harvests[i];
    search_as_query(task, search->first_number + harvest->pattern, (unsigned)search->harvest_count,
                    NULL, find_up_to_limit, harvest);
}

/* ---- Handing out ---- */

static void deliver(struct task *task, quire_search *search, size_t pattern, size_t count)
{
    const struct inquiry *inquiry = &search->inquiry;
    for (size_t i = 0; i < count; i++)
        search->positions[i] = key_position(inquiry, search->keys[i]);
    place_all(task, inquiry->index, search->positions, count, search->places);
    for (size_t i = 0; i < count; i++) {
        search->out[search->filled++] =
            key_found(inquiry, pattern, search->keys[i], search->places[i]);
        if (search->filled == search->capacity)
            task_pause(task);
    }
    atomic_fetch_add_explicit(&inquiry->index->occurrences, count, memory_order_relaxed);
}

static void hand_out(struct task *task, quire_search *search, struct harvest *harvest)
{
    uint64_t wanted = search->inquiry.options.sample, left = harvest->count;
    size_t taken = 0;
    for (size_t count = 1; count && wanted;) {
        const uint64_t *keys;
        task_check(task, sorter_take(&harvest->sorter, &keys, &count));
        for (size_t i = 0; i < count && wanted; i++) {
            if (!sample_takes(&harvest->dice, wanted, left--))
                continue;
            wanted--;
            search->keys[taken++] = keys[i];
            if (taken == PLACED_AT_ONCE) {
                deliver(task, search, harvest->pattern, taken);
                taken = 0;
            }
        }
    }
    deliver(task, search, harvest->pattern, taken);
    sorter_clear(&harvest->sorter);
}

static void search_all(struct task *task, void *context)
{
    quire_search *search = context;
    const struct inquiry *inquiry = &search->inquiry;
    task_purpose(task, PURPOSE_TEXT);
    for (size_t first = 0; first < inquiry->count; first += search->harvest_count) {
        size_t count = min_u64(search->harvest_count, inquiry->count - first);
        for (size_t i = 0; i < count; i++) {
            struct harvest *harvest = &search->harvests[i];
            harvest->hits = (struct hits){inquiry->options.limit, put_keys};
            harvest->pattern = first + i;
            harvest->count = 0;
            harvest->dice = dice_for(inquiry, first + i);
        }
        enum purpose purpose = task_purpose(task, PURPOSE_SEARCH);
        task_each(task, count, find_pattern, search);
        task_purpose(task, purpose);
        for (size_t i = 0; i < count; i++)
            hand_out(task, search, &search->harvests[i]);
    }
}

/* ---- The cursor ---- */

static int start(quire_search *search, const quire_pattern *patterns)
{
    struct inquiry *inquiry = &search->inquiry;
    const quire_search_options *options = &inquiry->options;
    if (options->flags & QUIRE_SEARCH_DOCUMENTS)
        return error_set(ERROR_ARGUMENT, "documents can only be counted");
    if (options->sample != QUIRE_ALL && options->limit != QUIRE_ALL)
        return error_set(ERROR_ARGUMENT, "a search takes a sample or a limit, not both");
    if (inquiry_is_plain(options) && options->sample == QUIRE_ALL) {
        quire_locate_options plain = QUIRE_LOCATE_OPTIONS_INIT;
        plain.flags = options->flags & QUIRE_SEARCH_UNORDERED ? QUIRE_LOCATE_UNORDERED : 0;
        plain.limit = options->limit;
        plain.memory = options->memory;
        plain.scratch = options->scratch;
        return quire_locate_batch(inquiry->index, patterns, inquiry->count, &plain, &search->plain);
    }

    size_t count =
        min_u64(min_u64(PATTERNS_AT_ONCE, inquiry->index->options.depth), inquiry->count);
    for (; search->harvest_count < count; search->harvest_count++) {
        struct harvest *harvest = &search->harvests[search->harvest_count];
        harvest->inquiry = inquiry;
        TRY(place_sorter(&harvest->sorter, &inquiry->pool, options->memory, count,
                         options->scratch));
    }
    search->first_number =
        atomic_fetch_add_explicit(&inquiry->index->queries, inquiry->count, memory_order_relaxed) +
        1;
    return coroutine_open(inquiry->index->pager, search_all, search, &search->coroutine);
}

quire_status quire_search_open(quire_index *index, const quire_pattern *patterns, size_t n,
                               const quire_search_options *options, quire_search **result)
{
    if (!index || !result)
        return error_set(QUIRE_E_ARGUMENT, "searching needs an index and a place for the cursor");
    *result = NULL;
    quire_search_options own = QUIRE_SEARCH_OPTIONS_INIT;
    TRY(sized_import(&own, options, "quire_search_options"));
    TRY(index_require_locate(index, "locate"));
    quire_search *search = calloc(1, sizeof *search);
    if (!search)
        return error_set(QUIRE_E_MEMORY, "out of memory");
    int code = inquiry_open(&search->inquiry, index, patterns, n, &own);
    if (!code)
        code = start(search, patterns);
    if (code)
        quire_search_close(search);
    else
        *result = search;
    return code;
}

static int next_plain(quire_search *search, quire_found *found, size_t capacity, size_t *count)
{
    TRY(quire_cursor_next(search->plain, search->places, min_u64(capacity, PLACED_AT_ONCE), count));
    size_t pattern = quire_cursor_pattern(search->plain);
    for (size_t i = 0; i < *count; i++)
        found[i] = (quire_found){.pattern = pattern,
                                 .document = search->places[i].document,
                                 .offset = search->places[i].offset,
                                 .length = search->inquiry.patterns[pattern].length};
    return 0;
}

quire_status quire_search_next(quire_search *search, quire_found *found, size_t capacity,
                               size_t *count)
{
    if (!search || !found || !capacity || !count)
        return error_set(QUIRE_E_ARGUMENT, "quire_search_next needs a cursor, and room for a hit");
    if (search->plain)
        return next_plain(search, found, capacity, count);
    search->out = found;
    search->capacity = capacity;
    search->filled = *count = 0;
    bool ended;
    TRY(coroutine_resume(search->coroutine, &ended));
    *count = search->filled;
    return QUIRE_OK;
}

void quire_search_close(quire_search *search)
{
    if (!search || coroutine_is_stranded(search->coroutine))
        return;
    quire_cursor_close(search->plain);
    coroutine_close(search->coroutine);
    for (size_t i = 0; i < search->harvest_count; i++)
        sorter_clear(&search->harvests[i].sorter);
    inquiry_close(&search->inquiry);
    free(search);
}
