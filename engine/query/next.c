/*
 * What follows a pattern. The continuations form a tree, whose branches grow a byte at a time. A
 * branch with few hits is finished at once from the text at each. The most frequent branches go
 * first, and one with fewer hits than the last of the best continuations so far is dropped.
 */
#include <stdlib.h>

#include "engine/options.h"
#include "engine/query/leaders.h"
#include "engine/query/place.h"

enum {
    BRANCHES_AT_ONCE = 32,
    FEW_HITS_IF_FOLLOWING = 32, /* for a kind that can follow a pattern by its rows */
    FEW_HITS = 256,
    MANY_HITS = 8192 /* fewer lie on so few pages that rare bytes cost little */
};

/* Each item owns its bytes. */
struct list {
    quire_continuation *items;
    size_t count, capacity;
};

struct tree {
    const quire_index *index;
    quire_next_options options;
    quire_pattern context;
    struct list waiting;  /* the branches that have yet to grow, the next of them last */
    struct list finished; /* of which the first `top` are the best in order, if `has_cutoff` */
    bool has_cutoff;
    quire_continuation growing[BRANCHES_AT_ONCE];
    const quire_continuations **result;
};

static int by_bytes(const void *left, const void *right)
{
    const quire_continuation *a = left, *b = right;
    int order = memcmp(a->bytes, b->bytes, min_u64(a->length, b->length));
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

static int best_first(const void *left, const void *right)
{
    const quire_continuation *a = left, *b = right;
    return a->count != b->count ? (a->count > b->count ? -1 : 1) : by_bytes(a, b);
}

static int best_last(const void *left, const void *right)
{
    return -best_first(left, right);
}

static void sort(struct list *list, size_t from, int (*order)(const void *, const void *))
{
    if (list->count > from)
        qsort(list->items + from, list->count - from, sizeof *list->items, order);
}

static void append(struct task *task, struct list *list, quire_continuation item)
{
    TASK_RESERVE(task, list->items, list->capacity, list->count + 1);
    list->items[list->count++] = item;
}

static uint8_t *joined(struct task *task, quire_pattern head, quire_pattern tail)
{
    uint8_t *bytes = task_alloc(task, head.length + tail.length + 1, 1);
    memcpy(mempcpy(bytes, head.bytes, head.length), tail.bytes, tail.length);
    return bytes;
}

/* Nothing that grows from a branch is better than the branch itself. */
static bool is_hopeless(const struct tree *tree, const quire_continuation *branch)
{
    return tree->has_cutoff && best_first(branch, &tree->finished.items[tree->options.top - 1]) > 0;
}

/* Takes the branch's bytes over. */
static void offer(struct task *task, struct tree *tree, quire_continuation branch, bool ends)
{
    if (!branch.count || is_hopeless(tree, &branch))
        task_free(task, (void *)branch.bytes);
    else
        append(task,
               ends || branch.length == tree->options.length ? &tree->finished : &tree->waiting,
               branch);
}

static void keep_best(struct task *task, struct tree *tree)
{
    struct list *finished = &tree->finished;
    sort(finished, 0, best_first);
    while (finished->count > tree->options.top)
        task_free(task, (void *)finished->items[--finished->count].bytes);
    tree->has_cutoff = finished->count == tree->options.top;
}

/* ---- Growing a branch ---- */

static void grow_by_byte(struct task *task, struct tree *tree, quire_continuation branch,
                         quire_pattern pattern)
{
    uint64_t counts[256];
    bool only_leaders = branch.length + 1 == tree->options.length && branch.count >= MANY_HITS &&
                        leaders_find(task, tree->index, pattern, tree->options.top, counts);
    if (!only_leaders)
        live_follow(task, tree->index, pattern, counts);
    for (unsigned c = 0; c < 256; c++) {
        if (!counts[c])
            continue;
        if (counts[c] > branch.count)
            task_fail(task, ERROR_CORRUPT, "the index is damaged: its counts disagree");
        branch.count -= counts[c];
        const uint8_t *bytes = joined(task, (quire_pattern){branch.bytes, branch.length},
                                      (quire_pattern){&(uint8_t){(uint8_t)c}, 1});
        offer(task, tree, (quire_continuation){bytes, branch.length + 1, counts[c]}, false);
    }
    branch.count = only_leaders ? 0 : branch.count;
    offer(task, tree, branch, true); /* the hits that are left end their documents */
}

struct endings {
    struct place_reader reader;
    quire_pattern head;
    struct list found;
};

static void take_ending(struct task *task, struct place_reader *reader, quire_hit start,
                        const uint8_t *bytes, size_t length)
{
    (void)start;
    struct endings *endings = (struct endings *)reader;
    append(task, &endings->found,
           (quire_continuation){joined(task, endings->head, (quire_pattern){bytes, length}),
                                endings->head.length + length, 1});
}

static void finish_from_text(struct task *task, struct tree *tree, quire_continuation branch,
                             quire_pattern pattern)
{
    struct endings endings = {.reader = {.hits = {UINT64_MAX, place_read},
                                         .index = tree->index,
                                         .shift = (int64_t)pattern.length,
                                         .length = tree->options.length - branch.length,
                                         .take = take_ending},
                              .head = {branch.bytes, branch.length}};
    live_locate(task, tree->index, &tree->index->manifest.dead, pattern, &endings.reader.hits);
    sort(&endings.found, 0, by_bytes);
    quire_continuation *items = endings.found.items;
    for (size_t i = 0; i < endings.found.count; i++) {
        if (i + 1 < endings.found.count && by_bytes(&items[i], &items[i + 1]) == 0) {
            items[i + 1].count += items[i].count;
            items[i].count = 0;
        }
        offer(task, tree, items[i], true);
    }
    task_free(task, items);
    task_free(task, (void *)branch.bytes);
}

static bool has_few_hits(const struct tree *tree, quire_continuation branch)
{
    const struct row_ops *rows = tree->index->kind->rows;
    uint64_t steps = tree->options.length - branch.length;
    if (tree->index->traits.count_only || (rows && steps == 1))
        return false;
    return branch.count <= steps + (rows && rows->follow ? FEW_HITS_IF_FOLLOWING : FEW_HITS);
}

static void grow(struct task *task, void *context, uint64_t i)
{
    struct tree *tree = context;
    quire_continuation branch = tree->growing[i];
    if (is_hopeless(tree, &branch)) {
        task_free(task, (void *)branch.bytes);
        return;
    }
    uint8_t *bytes = joined(task, tree->context, (quire_pattern){branch.bytes, branch.length});
    (has_few_hits(tree, branch) ? finish_from_text : grow_by_byte)(
        task, tree, branch, (quire_pattern){bytes, tree->context.length + branch.length});
    task_free(task, bytes);
}

static void grow_all(struct task *task, struct tree *tree)
{
    unsigned lanes = (unsigned)divide_up(search_lanes(tree->context), 8);
    for (uint64_t top = tree->options.top; tree->waiting.count;) {
        size_t count = min_u64(tree->waiting.count, BRANCHES_AT_ONCE);
        for (size_t i = 0; i < count; i++)
            tree->growing[i] = tree->waiting.items[--tree->waiting.count];
        size_t older = tree->waiting.count;
        task_each_within(task, count, lanes, grow, tree);
        sort(&tree->waiting, older, best_last);
        if (tree->finished.count >= top && tree->finished.count - top >= top / 4)
            keep_best(task, tree);
    }
    keep_best(task, tree);
}

/* ---- The call ---- */

static void hand_out(struct task *task, const struct tree *tree, uint64_t hits)
{
    const struct list *best = &tree->finished;
    size_t size = sizeof(quire_continuations) + best->count * sizeof *best->items;
    for (size_t i = 0; i < best->count; i++)
        size += best->items[i].length;
    quire_continuations *result = malloc(size);
    if (!result)
        task_fail(task, ERROR_MEMORY, "out of memory");
    quire_continuation *items = (quire_continuation *)(result + 1);
    uint8_t *bytes = (uint8_t *)(items + best->count);
    for (size_t i = 0; i < best->count; i++) {
        items[i] = (quire_continuation){bytes, best->items[i].length, best->items[i].count};
        bytes = mempcpy(bytes, best->items[i].bytes, items[i].length);
    }
    *result = (quire_continuations){hits ? tree->context.length : 0, hits, best->count, items};
    *tree->result = result;
}

static void answer(struct task *task, void *context, uint64_t item)
{
    (void)item;
    struct tree *tree = context;
    quire_pattern *used = &tree->context;
    uint64_t hits = live_count(task, tree->index, *used);
    if (!hits && (tree->options.flags & QUIRE_NEXT_BACKOFF)) {
        size_t length = live_reach(task, tree->index, *used, 0, true);
        *used = (quire_pattern){(const uint8_t *)used->bytes + used->length - length, length};
        hits = length ? live_count(task, tree->index, *used) : 0;
    }
    offer(task, tree, (quire_continuation){task_alloc(task, 1, 1), 0, hits}, false);
    grow_all(task, tree);
    hand_out(task, tree, hits);
}

quire_status quire_next(quire_index *index, const void *pattern, size_t length,
                        const quire_next_options *options,
                        const quire_continuations **continuations)
{
    if (!index || !continuations)
        return error_set(QUIRE_E_ARGUMENT, "quire_next needs an index and a place for the result");
    *continuations = NULL;
    struct tree tree = {.index = index,
                        .options = QUIRE_NEXT_OPTIONS_INIT,
                        .context = {pattern, length},
                        .result = continuations};
    TRY(search_check_patterns(&tree.context, 1));
    TRY(sized_import(&tree.options, options, "quire_next_options"));
    if (tree.options.flags & ~QUIRE_NEXT_BACKOFF)
        return error_set(QUIRE_E_ARGUMENT, "unknown flags for quire_next");
    if (!tree.options.length || tree.options.length > QUIRE_MAX_CONTINUATION)
        return error_set(QUIRE_E_ARGUMENT, "the length of a continuation must be from 1 to %zu",
                         QUIRE_MAX_CONTINUATION);
    if (!tree.options.top)
        return error_set(QUIRE_E_ARGUMENT, "at least one continuation must be asked for");
    TRY(search_each(index, 1, 1, answer, &tree));
    atomic_fetch_add_explicit(&index->occurrences, (*continuations)->hits, memory_order_relaxed);
    return QUIRE_OK;
}

void quire_continuations_free(const quire_continuations *continuations)
{
    free((void *)continuations);
}
