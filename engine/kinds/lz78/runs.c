/*
 * Occurrences of type 3, which hold a whole phrase and at least a letter on either side of it.
 *
 * Call the second phrase that an occurrence touches its anchor. It starts at some split i for which
 * a phrase ends with the first i letters, and it lies on the path that the rest of the pattern
 * takes down LZTrie. So only the first few splits are descended from, however long the pattern.
 * A node of such a path whose predecessor in the text ends with the i letters is a candidate, and
 * what follows it is compared with the text.
 *
 * On a periodic text an anchor fits at many splits, and the comparisons overlap. So the candidates
 * of an anchor are merged into one interval of starts, and neighbouring intervals are matched in
 * one pass of Knuth, Morris and Pratt's automaton. Memory is O(m), and no table of m^2 is made.
 */
#include <stdlib.h>

#include "engine/kinds/lz78/search.h"

enum {
    SPLITS_AT_ONCE = 16,
    ANCHORS_HELD = 1 << 15, /* beside those that one path can add */
    READ_LEAST = 4,         /* bytes: most candidates fail at once */
    READ_MOST = 1 << 16,
    HITS_HELD = 256
};

/* The pattern may start in [low, high], and if it starts at `low` it matches up to `end`. */
struct anchor {
    uint32_t low, high;
    uint32_t end; /* of the anchor; 0 in a free slot */
};

struct runs {
    struct lz78_search *search;
    uint32_t first_split; /* of the splits under way */

    struct anchor *anchors; /* a hash table by `end`, and then a sorted list */
    size_t anchor_count, slots;

    uint32_t *borders; /* [k]: the longest proper border of the first k bytes */
    size_t *clusters;  /* where each run of overlapping anchors starts in the list */
};

static void merge_anchor(struct runs *runs, struct anchor anchor)
{
    size_t slot = (anchor.end * (uint64_t)0x9e3779b97f4a7c15 >> 32) & (runs->slots - 1);
    while (runs->anchors[slot].end && runs->anchors[slot].end != anchor.end)
        slot = (slot + 1) & (runs->slots - 1);
    struct anchor *held = &runs->anchors[slot];
    if (held->end) {
        anchor.low = (uint32_t)min_u64(anchor.low, held->low);
        anchor.high = (uint32_t)max_u64(anchor.high, held->high);
    }
    runs->anchor_count += !held->end;
    *held = anchor;
}

static void add_anchor(struct task *task, struct runs *runs, struct anchor anchor)
{
    if (2 * runs->anchor_count >= runs->slots) {
        struct anchor *old = runs->anchors;
        size_t old_slots = runs->slots;
        runs->slots = max_u64(4 * old_slots, 16);
        runs->anchors = task_zalloc(task, runs->slots, sizeof *runs->anchors);
        runs->anchor_count = 0;
        for (size_t slot = 0; slot < old_slots; slot++)
            if (old[slot].end)
                merge_anchor(runs, old[slot]);
        task_free(task, old);
    }
    merge_anchor(runs, anchor);
}

/* The nodes of a path that follow one of some ranks: their preorders, and their depths. */
struct followers {
    uint64_t *preorders;
    uint32_t *depths;
    size_t count;
};

static void add_follower(struct followers *followers, const uint32_t *path, uint32_t i)
{
    followers->preorders[followers->count] = path[i];
    followers->depths[followers->count++] = i + 1;
}

static void follow_by_path(struct task *task, const struct lz78_index *index,
                           const struct lz78_descent *descent, struct lz78_range ranks,
                           struct followers *followers)
{
    uint64_t *previous = followers->preorders;
    for (uint32_t i = 0; i < descent->depth; i++)
        previous[i] = descent->path[i];
    index->layout->map(task, index, LZ78_PREORDER_TO_PREVIOUS, previous, descent->depth);
    for (uint32_t i = 0; i < descent->depth; i++)
        if (previous[i] - ranks.first < lz78_range_size(ranks))
            add_follower(followers, descent->path, i);
}

static void follow_by_ranks(struct task *task, const struct lz78_index *index,
                            const struct lz78_descent *descent, struct lz78_range ranks,
                            struct followers *followers)
{
    uint64_t *next = task_alloc(task, lz78_range_size(ranks), sizeof *next);
    lz78_scan(task, index, LZ78_RANK_TO_NEXT, ranks.first, next, lz78_range_size(ranks));
    for (uint32_t k = 0; k < lz78_range_size(ranks) && followers->count < descent->depth; k++) {
        uint32_t i = 0;
        for (uint32_t left = descent->depth; left > 1; left -= left / 2)
            i += descent->path[i + left / 2] <= next[k] ? left / 2 : 0;
        if (descent->path[i] == next[k])
            add_follower(followers, descent->path, i);
    }
    task_free(task, next);
}

static void collect_anchors(struct task *task, void *context, uint64_t item)
{
    struct runs *runs = context;
    const struct lz78_search *search = runs->search;
    const struct lz78_index *index = search->index;
    uint32_t split = runs->first_split + (uint32_t)item;
    uint32_t length = (uint32_t)min_u64(search->m - split - 1, index->height);
    uint64_t *room = task_alloc(task, 2 * (uint64_t)length, sizeof *room);
    uint32_t *path = (uint32_t *)(room + length);
    struct followers followers = {room, path + length, 0};
    struct lz78_descent descent = {
        .letters = search->letters + split, .length = length, .path = path};
    index->layout->descend(task, index, &descent);

    struct lz78_range ranks = search->endings[split - 1];
    if (lz78_range_size(ranks) < min_u64((uint64_t)descent.depth * index->scan_length, READ_MOST))
        follow_by_ranks(task, index, &descent, ranks, &followers);
    else
        follow_by_path(task, index, &descent, ranks, &followers);

    uint64_t *starts = followers.preorders;
    index->layout->map(task, index, LZ78_PREORDER_TO_START, starts, followers.count);
    for (size_t k = 0; k < followers.count; k++) {
        uint64_t start = starts[k] - split;
        if (start <= index->n - search->m)
            add_anchor(task, runs, (struct anchor){start, start, starts[k] + followers.depths[k]});
    }
    task_free(task, room);
}

static uint32_t *find_borders(struct task *task, const uint8_t *pattern, uint32_t m)
{
    uint32_t *borders = task_zalloc(task, (uint64_t)m + 1, sizeof *borders);
    for (uint32_t k = 1, border = 0; k < m; k++) {
        while (border && pattern[k] != pattern[border])
            border = borders[border];
        border += pattern[k] == pattern[border];
        borders[k + 1] = border;
    }
    return borders;
}

/* The automaton, and the stretch of text that it has been given. */
struct matcher {
    uint64_t position;
    uint32_t matched; /* bytes before `position` */
    uint8_t *bytes;
    uint64_t from, end;
    size_t capacity, read_size;
    uint64_t hits[HITS_HELD];
    size_t hit_count;
};

/* Reads on, further each time, but not past `limit`. */
static void read_more(struct task *task, const struct lz78_index *index, struct matcher *matcher,
                      uint64_t limit)
{
    size_t length = min_u64(matcher->read_size, limit - matcher->position);
    TASK_RESERVE(task, matcher->bytes, matcher->capacity, length);
    lz78_extract(task, index, matcher->position, length, matcher->bytes);
    matcher->from = matcher->position;
    matcher->end = matcher->position + length;
    matcher->read_size = min_u64(8 * matcher->read_size, READ_MOST);
}

/* Runs until every start in the anchor's interval has matched or failed. */
static void match_anchor(struct task *task, const struct runs *runs, struct matcher *matcher,
                         struct anchor anchor, uint64_t limit)
{
    struct lz78_search *search = runs->search;
    if (matcher->position <= anchor.end) {
        matcher->position = anchor.end;
        matcher->matched = anchor.end - anchor.low;
    }
    while (matcher->position - matcher->matched <= anchor.high) {
        if (matcher->position >= matcher->end)
            read_more(task, search->index, matcher, limit);
        uint8_t byte = matcher->bytes[matcher->position++ - matcher->from];
        while (matcher->matched && byte != search->pattern[matcher->matched])
            matcher->matched = runs->borders[matcher->matched];
        matcher->matched += byte == search->pattern[matcher->matched];
        if (matcher->matched < search->m)
            continue;
        matcher->matched = runs->borders[search->m];
        if (matcher->position - search->m >= anchor.low)
            matcher->hits[matcher->hit_count++] = matcher->position - search->m;
        if (matcher->hit_count == HITS_HELD) {
            lz78_report(task, search, matcher->hits, HITS_HELD);
            matcher->hit_count = 0;
        }
    }
}

static void match_cluster(struct task *task, void *context, uint64_t cluster)
{
    const struct runs *runs = context;
    size_t first = runs->clusters[cluster], end = runs->clusters[cluster + 1];
    uint64_t limit = 0;
    for (size_t k = first; k < end; k++)
        limit = max_u64(limit, (uint64_t)runs->anchors[k].high + runs->search->m);
    struct matcher matcher = {
        .bytes = task_alloc(task, READ_LEAST, 1), .capacity = READ_LEAST, .read_size = READ_LEAST};
    for (size_t k = first; k < end && !lz78_is_over(runs->search); k++)
        match_anchor(task, runs, &matcher, runs->anchors[k], limit);
    lz78_report(task, runs->search, matcher.hits, matcher.hit_count);
    task_free(task, matcher.bytes);
}

static int compare_anchors(const void *left, const void *right)
{
    const struct anchor *a = left, *b = right;
    return (a->end > b->end) - (a->end < b->end);
}

/* Reports the occurrences among the anchors held, and lets them go. */
static void match_anchors(struct task *task, struct runs *runs)
{
    const struct lz78_search *search = runs->search;
    struct anchor *anchors = runs->anchors;
    size_t count = 0, cluster_count = 0;
    for (size_t slot = 0; slot < runs->slots; slot++)
        if (anchors[slot].end)
            anchors[count++] = anchors[slot];
    qsort(anchors, count, sizeof *anchors, compare_anchors);

    runs->clusters = task_alloc(task, count + 1, sizeof *runs->clusters);
    for (size_t k = 0; k < count; k++)
        if (!k || anchors[k].end >= (uint64_t)anchors[k - 1].high + search->m)
            runs->clusters[cluster_count++] = k;
    runs->clusters[cluster_count] = count;
    if (!runs->borders)
        runs->borders = find_borders(task, search->pattern, search->m);
    task_each_within(task, cluster_count, SPLITS_AT_ONCE, match_cluster, runs);

    task_free(task, runs->clusters);
    task_free(task, anchors);
    runs->anchors = NULL;
    runs->anchor_count = runs->slots = 0;
}

void lz78_find_runs(struct task *task, struct lz78_search *search)
{
    uint64_t splits = search->m < 3 ? 0 : min_u64(search->ending_count, search->m - 2);
    struct runs runs = {.search = search};
    for (uint64_t done = 0; done < splits && !lz78_is_over(search); done += SPLITS_AT_ONCE) {
        runs.first_split = (uint32_t)done + 1;
        task_each(task, min_u64(splits - done, SPLITS_AT_ONCE), collect_anchors, &runs);
        bool last = done + SPLITS_AT_ONCE >= splits;
        if (runs.anchor_count > (last ? 0 : ANCHORS_HELD + search->index->height))
            match_anchors(task, &runs);
    }
    task_free(task, runs.borders);
}
