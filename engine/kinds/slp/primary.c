/*
 * For each split, the rows that end with the pattern's left half and the columns that start with
 * its right half make a box of the grid.
 *
 * A Patricia search is weak: it may give a range for a string that is not there. The range is not
 * checked until its box turns out to have a pair, which few do. One extraction then settles the
 * whole box, since its junctions agree in all the bytes that were searched for.
 */
#include "engine/kinds/slp/primary.h"

#include "engine/kinds/slp/junction.h"
#include "engine/kinds/slp/users.h"

enum {
    LABEL_BATCH = 256,
    FEW_CANDIDATES = 16 /* are cheaper to try than to narrow down */
};

struct search {
    const struct slp *slp;
    const uint8_t *pattern, *reversed;
    size_t m;
    struct primary_sink *sink;
    struct junction_cache *cache;
};

/* One half of a split pattern, read away from the split, and the lines that may start with it. */
struct half {
    const uint8_t *key;
    size_t length;
    struct relation_span lines;
    bool uniform; /* either all of the lines start with it or none does */
};

struct split {
    const struct search *search;
    struct half halves[SLP_SIDES];
};

static int compare_line(struct task *task, const struct split *split, enum slp_side side,
                        uint64_t line)
{
    return junction_compare(task, split->search->cache, (struct side_name){side, true, line},
                            split->halves[side].key, split->halves[side].length);
}

/* The first of `lines` that compares as `least` or more. */
static uint64_t first_line(struct task *task, const struct split *split, enum slp_side side,
                           struct relation_span lines, int least)
{
    while (lines.first < lines.end) {
        uint64_t middle = lines.first + (lines.end - lines.first) / 2;
        if (compare_line(task, split, side, middle) < least)
            lines.first = middle + 1;
        else
            lines.end = middle;
    }
    return lines.first;
}

/* Leaves exactly the lines that start with the half. Returns whether there are any. */
static bool search_binary(struct task *task, struct split *split, enum slp_side side)
{
    struct relation_span *lines = &split->halves[side].lines;
    split->halves[side].uniform = true;
    while (lines->first < lines->end) {
        uint64_t middle = lines->first + (lines->end - lines->first) / 2;
        int order = compare_line(task, split, side, middle);
        if (order == 0) {
            struct relation_span before = {lines->first, middle}, after = {middle + 1, lines->end};
            lines->first = first_line(task, split, side, before, 0);
            lines->end = first_line(task, split, side, after, 1);
            return true;
        }
        *lines = order < 0 ? (struct relation_span){middle + 1, lines->end}
                           : (struct relation_span){lines->first, middle};
    }
    return false;
}

/* Returns whether any line is left. */
static bool search_patricia(struct task *task, struct split *split, enum slp_side side)
{
    struct half *half = &split->halves[side];
    struct patricia_range range = patricia_search(task, &split->search->slp->trees[side], half->key,
                                                  min_u64(half->length, PATRICIA_DEPTH));
    half->lines = (struct relation_span){range.first, range.end};
    half->uniform = half->length <= PATRICIA_DEPTH || range.end - range.first == 1;
    return range.first < range.end;
}

static struct relation_box box_of(const struct split *split)
{
    return (struct relation_box){split->halves[SLP_LEFT].lines, split->halves[SLP_RIGHT].lines};
}

static bool is_uniform(const struct split *split)
{
    return split->halves[SLP_LEFT].uniform && split->halves[SLP_RIGHT].uniform;
}

/* Narrows the box, the longer half first since it is the likelier to fail. False if it is empty. */
static bool narrow(struct task *task, struct split *split)
{
    const struct slp *slp = split->search->slp;
    enum slp_side longer = split->halves[SLP_RIGHT].length > split->halves[SLP_LEFT].length;
    enum slp_side order[SLP_SIDES] = {longer, !longer};
    if (slp->search == SLP_PATRICIA) {
        if (!search_patricia(task, split, order[0]) || !search_patricia(task, split, order[1]))
            return false;
        if (is_uniform(split))
            return true;
        uint64_t candidates = relation_count(task, &slp->grid, box_of(split));
        if (candidates <= FEW_CANDIDATES)
            return candidates != 0;
    }
    for (unsigned i = 0; i < SLP_SIDES; i++)
        if (!split->halves[order[i]].uniform && !search_binary(task, split, order[i]))
            return false;
    return true;
}

/* A short pattern takes one extraction, and so the fewest rounds. */
static bool matches(struct task *task, const struct split *split, uint32_t label)
{
    const struct search *s = split->search;
    if (s->m <= JUNCTION_MATCH_MOST)
        return junction_matches(task, s->slp, label, s->pattern, s->m,
                                split->halves[SLP_LEFT].length);
    for (enum slp_side side = SLP_LEFT; side < SLP_SIDES; side++)
        if (junction_compare(task, s->cache, (struct side_name){side, false, label},
                             split->halves[side].key, split->halves[side].length) != 0)
            return false;
    return true;
}

static void report_box(struct task *task, const struct split *split)
{
    const struct search *s = split->search;
    size_t left = split->halves[SLP_LEFT].length;
    struct relation_cursor cursor = relation_begin(task, &s->slp->grid, box_of(split));
    uint32_t labels[LABEL_BATCH];
    for (bool proven = false; !s->sink->satisfied;) {
        size_t count = relation_next_labels(task, &cursor, labels, proven ? LABEL_BATCH : 1);
        if (!count)
            break;
        if (proven || matches(task, split, labels[0])) {
            proven = is_uniform(split);
            s->sink->put(task, s->sink, labels, count, left);
        } else if (is_uniform(split)) {
            break;
        }
    }
    relation_end(task, &cursor);
}

static void search_split(struct task *task, void *context, uint64_t item)
{
    const struct search *s = context;
    size_t left = item + 1;
    struct split split = {s,
                          {{s->reversed + s->m - left, left, {0, s->slp->grid.rows}, false},
                           {s->pattern + left, s->m - left, {0, s->slp->grid.columns}, false}}};
    if (!s->sink->satisfied && narrow(task, &split))
        report_box(task, &split);
}

void slp_find_primary(struct task *task, const struct slp *slp, const uint8_t *pattern, size_t m,
                      struct primary_sink *sink)
{
    if (m == 1) {
        uint32_t terminal = pattern[0];
        if (slp_is_used(task, slp, terminal))
            sink->put(task, sink, &terminal, 1, 0);
        return;
    }
    uint8_t *reversed = task_alloc(task, m, 1);
    for (size_t i = 0; i < m; i++)
        reversed[i] = pattern[m - 1 - i];
    struct junction_cache cache = {.slp = slp, .m = m};
    struct search search = {slp, pattern, reversed, m, sink, &cache};

    /* The left half must fit one symbol. */
    task_each(task, min_u64(m - 1, slp->text.rules.longest), search_split, &search);
    junction_cache_clear(task, &cache);
    task_free(task, reversed);
}
