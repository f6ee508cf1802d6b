/*
 * The order of the search, and occurrences of types 1 and 2.
 *
 * Type 1: a phrase that holds the pattern descends, in LZTrie, from one that ends with it. So each
 * rank among the pattern's endings stands for a subtree of occurrences, all at the same offset.
 *
 * Type 2: for each way to split the pattern, the phrases that end with the left part are a range of
 * ranks, and those that start with the right part a range of preorders. The cheaper range is
 * scanned for phrases whose neighbours lie in the other.
 */
#include "engine/kinds/lz78/search.h"

#include "layout/succinct/key_sort.h"

enum {
    BATCH_LEAST = 64,
    BATCH_IN_MEMORY = 1 << 10, /* stays in the first-level cache */
    BATCH_ON_DISK = 1 << 16,   /* the more are sorted together, the fewer reads */
    SPLITS_AT_ONCE = 16
};

void lz78_report(struct task *task, struct lz78_search *search, const uint64_t *positions,
                 uint64_t count)
{
    const struct lz78_index *index = search->index;
    search->found += count;
    lz78_require(task, index, search->found <= index->n, "a pattern occurs too often");
    if (!search->hits || !count)
        return;
    uint64_t last = 0;
    for (size_t i = 0; i < count; i++)
        last = max_u64(last, positions[i]);
    lz78_require(task, index, last <= index->n - search->m, "an occurrence is out of range");
    search->hits->put(task, search->hits, positions, count);
}

/* Cuts a range into batches. They start small and double when only a few hits are wanted. */
struct batches {
    uint64_t first, end;
    size_t count; /* in the batch at `first` */
    size_t size, most;
};

static struct batches batches_of(const struct lz78_search *search, uint64_t first, uint64_t end)
{
    size_t most = search->index->in_memory ? BATCH_IN_MEMORY : BATCH_ON_DISK;
    uint64_t wanted = search->one_is_enough ? 1 : search->hits ? search->hits->wanted : most;
    most = max_u64(min_u64(most, end - first), 1);
    return (struct batches){first, end, 0, min_u64(max_u64(wanted, BATCH_LEAST), most), most};
}

static bool next_batch(const struct lz78_search *search, struct batches *batches)
{
    batches->first += batches->count;
    batches->count = min_u64(batches->size, batches->end - batches->first);
    batches->size = min_u64(2 * batches->size, batches->most);
    return batches->count && !lz78_is_over(search);
}

/* Reports occurrences that start `distance` before some positions, which it changes to those. */
static void report_before(struct task *task, struct lz78_search *search, uint64_t *positions,
                          size_t count, uint32_t distance)
{
    for (size_t i = 0; search->hits && i < count; i++)
        positions[i] -= distance;
    lz78_report(task, search, positions, count);
}

/* Reports the start of each phrase in a subtree. */
static void report_starts(struct task *task, struct lz78_search *search, struct lz78_range subtree)
{
    if (!search->hits) {
        lz78_report(task, search, NULL, lz78_range_size(subtree));
        return;
    }
    struct batches batches = batches_of(search, subtree.first, subtree.end);
    uint64_t *items = task_alloc(task, batches.most, sizeof *items);
    while (next_batch(search, &batches)) {
        lz78_scan(task, search->index, LZ78_PREORDER_TO_START, batches.first, items, batches.count);
        lz78_report(task, search, items, batches.count);
    }
    task_free(task, items);
}

/* Phrases that end with the pattern, and those of them that have descendants. */
struct holders {
    uint64_t *positions; /* of the pattern in each */
    uint64_t *extents;   /* of each one's subtree, as LZ78_RANK_TO_SUBTREE gives it */
    uint64_t *inner;     /* preorder << 32 | index into the two above */
    size_t inner_count;
    uint64_t total; /* of the inner ones' sizes */
};

/* A place in the sequence of the inner subtrees' nodes. */
struct subtree_cursor {
    const uint64_t *inner;
    uint64_t offset;
};

/* Moves the cursor within one subtree, by at most `limit` nodes. Returns by how many. */
static inline size_t advance(const struct holders *holders, struct subtree_cursor *cursor,
                             size_t limit)
{
    uint64_t left = (uint32_t)holders->extents[(uint32_t)*cursor->inner] - cursor->offset;
    if (left > limit) {
        cursor->offset += limit;
        return limit;
    }
    *cursor = (struct subtree_cursor){cursor->inner + 1, 0};
    return left;
}

/* The pattern lies as far into each descendant as into the subtree's root, which comes first. */
static void report_descendants(struct task *task, struct lz78_search *search,
                               const struct holders *holders)
{
    const struct lz78_index *index = search->index;
    struct batches batches = batches_of(search, 0, holders->total);
    struct subtree_cursor asked = {holders->inner, 0}, answered = asked;
    uint64_t *items = task_alloc(task, batches.most, sizeof *items), offset = 0;
    while (next_batch(search, &batches)) {
        for (size_t i = 0; i < batches.count;) {
            uint64_t preorder = (*asked.inner >> 32) + asked.offset;
            for (size_t end = i + advance(holders, &asked, batches.count - i); i < end;)
                items[i++] = preorder++;
        }
        index->layout->map(task, index, LZ78_PREORDER_TO_START, items, batches.count);
        size_t kept = 0;
        for (size_t i = 0; i < batches.count;) {
            struct subtree_cursor at = answered;
            size_t end = i + advance(holders, &answered, batches.count - i);
            if (!at.offset)
                offset = holders->positions[(uint32_t)*at.inner] - items[i++];
            while (i < end)
                items[kept++] = items[i++] + offset;
        }
        lz78_report(task, search, items, kept);
    }
    task_free(task, items);
}

static void find_holders(struct task *task, const struct lz78_index *index, uint64_t first,
                         size_t count, struct holders *holders)
{
    lz78_scan(task, index, LZ78_RANK_TO_SUBTREE, first, holders->extents, count);
    holders->inner_count = holders->total = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t size = (uint32_t)holders->extents[i];
        holders->inner[holders->inner_count] = holders->extents[i] - size + i;
        holders->inner_count += size > 1;
        holders->total += size > 1 ? size : 0;
    }
}

static void report_listed(struct task *task, struct lz78_search *search, struct lz78_list list)
{
    struct batches batches = batches_of(search, list.first, list.first + list.count);
    uint64_t *ends = task_alloc(task, batches.most, sizeof *ends);
    while (next_batch(search, &batches)) {
        packed_read(task, list.ends, batches.first, batches.count, ends);
        report_before(task, search, ends, batches.count, search->m);
    }
    task_free(task, ends);
}

/* Reports the occurrences in the phrases of some ranks, and in their descendants. */
static void report_inside(struct task *task, struct lz78_search *search, struct lz78_range ranks)
{
    const struct lz78_index *index = search->index;
    if (!search->hits && index->layout->weigh) {
        lz78_report(task, search, NULL, index->layout->weigh(task, index, ranks));
        return;
    }
    if (index->layout->listed)
        report_listed(task, search, index->layout->listed(task, index, ranks));
    struct batches batches = batches_of(search, ranks.first, ranks.end);
    uint64_t *room = task_alloc(task, 4 * batches.most, sizeof *room);
    struct holders holders = {room, room + batches.most, room + 2 * batches.most, 0, 0};
    while (next_batch(search, &batches)) {
        if (search->hits)
            lz78_scan(task, index, LZ78_RANK_TO_END, batches.first, holders.positions,
                      batches.count);
        report_before(task, search, holders.positions, batches.count, search->m);
        find_holders(task, index, batches.first, batches.count, &holders);
        if (!search->hits) {
            lz78_report(task, search, NULL, holders.total - holders.inner_count);
            continue;
        }
        if (!index->in_memory)
            key_sort(holders.inner, room + 3 * batches.most, (uint32_t)holders.inner_count, 32);
        report_descendants(task, search, &holders);
    }
    task_free(task, room);
}

/* One way round to join two ranges. */
struct join {
    struct lz78_range scanned, other;
    enum lz78_map neighbour; /* from the first to the second */
    enum lz78_map boundary;  /* from the first to the position between the two phrases */
};

static void report_pairs(struct task *task, struct lz78_search *search, struct join join,
                         uint32_t split)
{
    const struct lz78_index *index = search->index;
    struct batches batches = batches_of(search, join.scanned.first, join.scanned.end);
    uint64_t *items = task_alloc(task, batches.most, sizeof *items);
    while (next_batch(search, &batches)) {
        lz78_scan(task, index, join.neighbour, batches.first, items, batches.count);
        size_t kept = 0;
        for (size_t i = 0; i < batches.count; i++) {
            bool joins = items[i] - join.other.first < lz78_range_size(join.other);
            items[kept] = batches.first + i;
            kept += joins;
        }
        if (search->hits && kept)
            index->layout->map(task, index, join.boundary, items, kept);
        report_before(task, search, items, kept, split);
    }
    task_free(task, items);
}

static uint32_t longest_split(const struct lz78_search *search)
{
    return (uint32_t)min_u64(search->ending_count, search->m - 1);
}

/* Splits are tried from the longest left part, which leaves the shortest descent. */
static void try_split(struct task *task, void *context, uint64_t item)
{
    struct lz78_search *search = context;
    const struct lz78_index *index = search->index;
    uint32_t split = longest_split(search) - (uint32_t)item;
    struct lz78_descent right = {.letters = search->letters + split, .length = search->m - split};
    if (right.length > index->height || lz78_is_over(search))
        return;
    index->layout->descend(task, index, &right);
    if (right.depth < right.length)
        return;
    struct lz78_range left = search->endings[split - 1];
    struct join by_rank = {left, right.subtree, LZ78_RANK_TO_NEXT, LZ78_RANK_TO_END};
    struct join by_preorder = {right.subtree, left, LZ78_PREORDER_TO_PREVIOUS,
                               LZ78_PREORDER_TO_START};
    bool ranks_cheaper = (uint64_t)lz78_range_size(left) * index->next_cost <
                         (uint64_t)lz78_range_size(right.subtree) * index->previous_cost;
    enum purpose before = task_purpose(task, search->hits ? PURPOSE_LOCATE : PURPOSE_SEARCH);
    report_pairs(task, search, ranks_cheaper ? by_rank : by_preorder, split);
    task_purpose(task, before);
}

/* Type 1. If the pattern is a phrase, that is the first of its endings, and has been reported. */
static void find_inside(struct task *task, struct lz78_search *search, bool is_phrase)
{
    if (search->ending_count < search->m)
        return;
    struct lz78_range ranks = search->endings[search->m - 1];
    ranks.first += is_phrase;
    enum purpose before = task_purpose(task, search->hits ? PURPOSE_LOCATE : PURPOSE_SEARCH);
    report_inside(task, search, ranks);
    task_purpose(task, before);
}

/* Returns whether the pattern is a phrase. */
static bool find_phrase(struct task *task, struct lz78_search *search)
{
    const struct lz78_index *index = search->index;
    struct lz78_descent whole = {.letters = search->letters, .length = search->m};
    if (search->m > index->height)
        return false;
    index->layout->descend(task, index, &whole);
    if (whole.depth < search->m)
        return false;
    enum purpose before = task_purpose(task, search->hits ? PURPOSE_LOCATE : PURPOSE_SEARCH);
    report_starts(task, search, whole.subtree);
    task_purpose(task, before);
    return true;
}

/* Returns the level at which the search was over, if it was cut short. */
static enum lz78_level run_levels(struct task *task, struct lz78_search *search)
{
    const struct lz78_index *index = search->index;
    bool is_phrase = find_phrase(task, search);
    if (lz78_is_over(search))
        return LZ78_LEVEL_PHRASE;

    uint32_t longest = (uint32_t)min_u64(search->m, index->height);
    search->endings = task_alloc(task, longest, sizeof *search->endings);
    search->ending_count =
        index->layout->endings(task, index, search->letters, longest, search->endings);
    if (is_phrase)
        find_inside(task, search, true);
    task_each_within(task, longest_split(search), SPLITS_AT_ONCE, try_split, search);
    if (lz78_is_over(search))
        return LZ78_LEVEL_PAIR;

    if (!is_phrase)
        find_inside(task, search, false);
    if (lz78_is_over(search))
        return LZ78_LEVEL_INSIDE;

    lz78_find_runs(task, search);
    return lz78_is_over(search) ? LZ78_LEVEL_RUN : LZ78_LEVEL_NONE;
}

static enum lz78_level run_search(struct task *task, struct lz78_search *search)
{
    search->letters = task_alloc(task, search->m, sizeof *search->letters);
    bool possible = true;
    for (uint32_t i = 0; i < search->m; i++) {
        search->letters[i] = search->index->alphabet.letter[search->pattern[i]];
        possible &= search->letters[i] != 0;
    }
    enum lz78_level level = possible ? run_levels(task, search) : LZ78_LEVEL_NONE;
    task_free(task, search->endings);
    task_free(task, search->letters);
    return level;
}

uint64_t lz78_count(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    struct lz78_search search = {.index = self, .pattern = pattern, .m = (uint32_t)m};
    run_search(task, &search);
    return search.found;
}

void lz78_locate(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                 struct hits *hits)
{
    struct lz78_search search = {.index = self, .pattern = pattern, .m = (uint32_t)m, .hits = hits};
    run_search(task, &search);
}

enum lz78_level lz78_first_level(struct task *task, const void *self, const uint8_t *pattern,
                                 size_t m)
{
    struct lz78_search search = {
        .index = self, .pattern = pattern, .m = (uint32_t)m, .one_is_enough = true};
    return run_search(task, &search);
}

bool lz78_exists(struct task *task, const void *self, const uint8_t *pattern, size_t m)
{
    return lz78_first_level(task, self, pattern, m) != LZ78_LEVEL_NONE;
}
