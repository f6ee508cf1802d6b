/*
 * Locating. The patterns of a batch are searched side by side in a coroutine, but their hits must
 * come out one pattern after another. So only the pattern whose `turn` it is may use the sorter or
 * the caller's buffer. The others keep a few hits, and then sleep until their turn.
 *
 * Unordered hits go through the sorter too, in lots that never spill: finding the documents of
 * scattered positions, and then their names, costs more than sorting them does.
 */
#include <stdlib.h>

#include "engine/options.h"
#include "engine/query/live.h"
#include "engine/query/place.h"
#include "io/base/machine.h"

enum {
    FEW_HITS = 64, /* a caller with no more room than this is given its first hits at once */
    EARLY_HITS = 4096,
    RESOLVED_AT_ONCE = 4096,
    ENOUGH = -1 /* what a search unwinds with at its limit */
};

/* Seconds that unordered hits are held back at most: at first, and after doubling with each lot. */
static const double first_patience = 0.1, most_patience = 1.6;

struct quire_cursor {
    quire_index *index;
    struct pool pool;
    quire_locate_options options;
    quire_pattern *patterns;
    size_t count;
    uint64_t first_number;
    struct coroutine *coroutine;
    struct sorter sorter;
    size_t turn;
    bool has_delivered;
    double lot_began, patience;

    /* The caller's buffer, during quire_cursor_next(). */
    quire_hit *out;
    size_t capacity, filled;
    size_t pattern; /* whose hits are in it */
};

/* One pattern under way. */
struct search {
    struct hits hits;
    quire_cursor *cursor;
    size_t pattern;
    uint64_t left; /* to the limit */
    bool busy;     /* one of its lanes is handing hits over, and may be waiting */
    uint64_t *early;
    size_t early_count, early_capacity;
};

/* ---- From positions to the caller's buffer ---- */

static void deliver(struct task *task, struct search *search, const uint64_t *positions,
                    size_t count)
{
    quire_cursor *cursor = search->cursor;
    enum purpose purpose = task_purpose(task, PURPOSE_TEXT);
    while (count) {
        if (cursor->filled && cursor->pattern != search->pattern)
            task_pause(task);
        cursor->pattern = search->pattern;
        size_t most = min_u64(min_u64(count, RESOLVED_AT_ONCE), cursor->capacity - cursor->filled);
        size_t done =
            place_hits(task, cursor->index, positions, most, cursor->out + cursor->filled);
        cursor->has_delivered = true;
        cursor->filled += done;
        positions += done;
        count -= done;
        if (cursor->filled == cursor->capacity)
            task_pause(task);
    }
    task_purpose(task, purpose);
}

static void deliver_sorted(struct task *task, struct search *search)
{
    struct sorter *sorter = &search->cursor->sorter;
    for (size_t count = 1; count;) {
        const uint64_t *positions;
        task_check(task, sorter_take(sorter, &positions, &count));
        deliver(task, search, positions, count);
    }
    sorter_clear(sorter);
}

/* ---- From the volumes to positions ---- */

static bool is_ordered(const quire_cursor *cursor)
{
    return !(cursor->options.flags & QUIRE_LOCATE_UNORDERED);
}

/* Hands over what the sorter has if it cannot take `coming` more, or has held it long enough. */
static void end_lot_if_due(struct task *task, struct search *search, size_t coming)
{
    quire_cursor *cursor = search->cursor;
    double now = machine_seconds();
    if (cursor->sorter.count && (cursor->sorter.count + coming > cursor->sorter.most ||
                                 now - cursor->lot_began > cursor->patience)) {
        deliver_sorted(task, search);
        if (cursor->filled)
            task_pause(task);
        cursor->patience *= cursor->patience < most_patience ? 2 : 1;
        now = machine_seconds();
    }
    if (!cursor->sorter.count)
        cursor->lot_began = now;
}

static void hand_over(struct task *task, struct search *search, const uint64_t *positions,
                      size_t count)
{
    quire_cursor *cursor = search->cursor;
    if (!is_ordered(cursor)) {
        /* With a document a volume there is nothing to look up. */
        if (cursor->index->documents <= cursor->index->live_volumes ||
            count > cursor->sorter.most ||
            (cursor->capacity <= FEW_HITS && !cursor->has_delivered)) {
            deliver(task, search, positions, count);
            return;
        }
        end_lot_if_due(task, search, count);
    }
    task_check(task, sorter_put(&cursor->sorter, positions, count));
}

static void take_turn(struct task *task, struct search *search)
{
    while (search->cursor->turn != search->pattern)
        task_sleep(task, &search->cursor->patterns[search->pattern]);
    hand_over(task, search, search->early, search->early_count);
    search->early_count = 0;
}

static void put_hits(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    struct search *search = (struct search *)hits;
    task_heed(task);
    while (search->busy)
        task_sleep(task, search);
    count = min_u64(count, search->left);
    search->left -= count;
    if (search->hits.wanted != UINT64_MAX)
        search->hits.wanted = search->left;

    if (search->cursor->turn != search->pattern && search->early_count + count <= EARLY_HITS) {
        TASK_RESERVE(task, search->early, search->early_capacity, search->early_count + count);
        for (size_t i = 0; i < count; i++)
            search->early[search->early_count++] = positions[i];
    } else {
        search->busy = true;
        take_turn(task, search);
        hand_over(task, search, positions, count);
        search->busy = false;
        task_wake(task, search);
    }
    if (!search->left)
        task_fail(task, ENOUGH, "enough hits");
}

static void locate_all(struct task *task, void *context)
{
    struct search *search = context;
    const quire_index *index = search->cursor->index;
    if (search->left)
        live_locate(task, index, &index->manifest.dead, search->cursor->patterns[search->pattern],
                    &search->hits);
}

static void run_search(struct task *task, void *context)
{
    struct search *search = context;
    quire_cursor *cursor = search->cursor;
    int code = task_try(task, locate_all, search);
    task_check(task, code == ENOUGH ? 0 : code);
    atomic_fetch_add_explicit(&cursor->index->occurrences, cursor->options.limit - search->left,
                              memory_order_relaxed);

    take_turn(task, search);
    deliver_sorted(task, search);
    task_wake(task, &cursor->patterns[++cursor->turn]);
}

static void locate_pattern(struct task *task, void *context, uint64_t i)
{
    quire_cursor *cursor = context;
    struct search search = {.hits = {cursor->options.limit, put_hits},
                            .cursor = cursor,
                            .pattern = i,
                            .left = cursor->options.limit};
    search_as_query(task, cursor->first_number + i,
                    (unsigned)min_u64(cursor->count, cursor->index->options.depth),
                    cursor->options.costs ? &cursor->options.costs[i] : NULL, run_search, &search);
}

static void locate_batch(struct task *task, void *context)
{
    quire_cursor *cursor = context;
    task_each_within(task, cursor->count, cursor->index->options.depth, locate_pattern, cursor);
}

/* ---- The cursor ---- */

static int copy_patterns(quire_cursor *cursor, const quire_pattern *patterns, size_t count)
{
    uint64_t total = 0;
    uint8_t *bytes;
    for (size_t i = 0; i < count; i++)
        total += patterns[i].length;
    POOL_NEW(&cursor->pool, cursor->patterns, count);
    POOL_NEW(&cursor->pool, bytes, total);
    for (size_t i = 0; i < count; i++) {
        cursor->patterns[i] = (quire_pattern){bytes, patterns[i].length};
        bytes = mempcpy(bytes, patterns[i].bytes, patterns[i].length);
    }
    return 0;
}

static int start(quire_cursor *cursor, const quire_pattern *patterns, size_t count,
                 const quire_locate_options *options)
{
    TRY(sized_import(&cursor->options, options, "quire_locate_options"));
    if (cursor->options.flags & ~QUIRE_LOCATE_UNORDERED)
        return error_set(ERROR_ARGUMENT, "unknown flags for locating");
    TRY(copy_patterns(cursor, patterns, count));
    TRY(place_sorter(&cursor->sorter, &cursor->pool, cursor->options.memory, 1,
                     cursor->options.scratch));
    cursor->patience = first_patience;
    cursor->first_number =
        atomic_fetch_add_explicit(&cursor->index->queries, cursor->count, memory_order_relaxed) + 1;
    return coroutine_open(cursor->index->pager, locate_batch, cursor, &cursor->coroutine);
}

quire_status quire_locate_batch(quire_index *index, const quire_pattern *patterns, size_t n,
                                const quire_locate_options *options, quire_cursor **result)
{
    if (!index || !result)
        return error_set(QUIRE_E_ARGUMENT, "locating needs an index and a place for the cursor");
    *result = NULL;
    TRY(index_require_locate(index, "locate"));
    TRY(search_check_patterns(patterns, n));
    quire_cursor *cursor = malloc(sizeof *cursor);
    if (!cursor)
        return error_set(QUIRE_E_MEMORY, "out of memory");
    *cursor = (quire_cursor){.index = index, .options = QUIRE_LOCATE_OPTIONS_INIT, .count = n};
    pool_init(&cursor->pool, UINT64_MAX);
    int code = start(cursor, patterns, n, options);
    if (code)
        quire_cursor_close(cursor);
    else
        *result = cursor;
    return code;
}

quire_status quire_locate(quire_index *index, const void *pattern, size_t length,
                          const quire_locate_options *options, quire_cursor **cursor)
{
    return quire_locate_batch(index, &(quire_pattern){pattern, length}, 1, options, cursor);
}

quire_status quire_cursor_next(quire_cursor *cursor, quire_hit *hits, size_t capacity,
                               size_t *count)
{
    if (!cursor || !hits || !capacity || !count)
        return error_set(QUIRE_E_ARGUMENT, "quire_cursor_next needs a cursor, and room for a hit");
    cursor->out = hits;
    cursor->capacity = capacity;
    cursor->filled = *count = 0;
    bool ended;
    TRY(coroutine_resume(cursor->coroutine, &ended));
    *count = cursor->filled;
    return QUIRE_OK;
}

size_t quire_cursor_pattern(const quire_cursor *cursor)
{
    return cursor->pattern;
}

void quire_cursor_close(quire_cursor *cursor)
{
    if (!cursor || coroutine_is_stranded(cursor->coroutine))
        return;
    coroutine_close(cursor->coroutine);
    sorter_clear(&cursor->sorter);
    pool_clear(&cursor->pool);
    free(cursor);
}
