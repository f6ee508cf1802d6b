/*
 * The compact layout: the paper's structures, in pages. Both tries are succinct trees, and a phrase
 * is renamed over the arrows of a scheme. Every map is a few passes of probes over the batch.
 */
#include "engine/kinds/lz78/rev_trie.h"
#include "engine/kinds/lz78/schemes.h"
#include "layout/succinct/probe.h"

enum {
    ENDINGS_AT_ONCE = 8,   /* on disk */
    UNPACKED_PERCENT = 145 /* of the index: the most that loading may add to it */
};

struct compact {
    struct tree trie;
    struct rev_trie rev_trie;
    struct lz78_scheme scheme;
    const uint32_t *starts; /* index->starts as an array, or NULL */
};

static int compact_write(struct job *job, const struct lz78_tries *tries, unsigned structure)
{
    enum tree_form form = job->options[LZ78_OPTION_TREE];
    if (structure < LZ78_ARROWS)
        return lz78_scheme_write(job, tries, structure);
    if (structure == LZ78_ARROWS)
        return rev_trie_write(job, tries, form);
    return tree_write(job->out, job->pool, "trie", SECTION_TEXT, form, &tries->trie);
}

static uint32_t route_cost(const struct compact *compact, enum lz78_space from, enum lz78_space to)
{
    return compact->scheme.hops[from][LZ78_ID].cost + compact->scheme.hops[LZ78_ID][to].cost;
}

/* Every hit looks up a start, so in memory they are unpacked, where there is room for that. */
static const uint32_t *unpack_starts(struct task *task, struct segment *segment,
                                     const struct lz78_index *index)
{
    uint64_t stored = 0,
             unpacked = (uint64_t)index->count * (sizeof *index->spelling + sizeof(uint32_t));
    for (size_t i = 0; i < segment->section_count; i++)
        stored += section_pages(&segment->sections[i]) * segment->page_size;
    if (!segment->in_memory || 100 * unpacked > UNPACKED_PERCENT * stored)
        return NULL;
    uint32_t *starts = segment_alloc(task, segment, index->starts.count, sizeof *starts);
    struct sparse_cursor cursor = sparse_seek(task, &index->starts, 0);
    for (uint64_t id = 0; id < index->starts.count; id++)
        starts[id] = (uint32_t)sparse_next(task, &cursor);
    return starts;
}

static void compact_open(struct task *task, struct segment *segment, const uint64_t *options,
                         struct lz78_index *index)
{
    struct compact *compact = segment_alloc(task, segment, 1, sizeof *compact);
    tree_open(task, segment, "trie", options[LZ78_OPTION_TREE], &compact->trie);
    lz78_require(task, index,
                 compact->trie.count == index->count &&
                     compact->trie.labels.width <= LZ78_LETTER_BITS,
                 "it does not fit the trie");
    rev_trie_open(task, segment, options[LZ78_OPTION_TREE], &compact->rev_trie);
    lz78_scheme_open(task, segment, options[LZ78_OPTION_SCHEME], &compact->trie, &compact->scheme);
    compact->starts = unpack_starts(task, segment, index);
    index->own = compact;

    /* The first arrow of either route is scanned, which is nearly free. */
    index->previous_cost = route_cost(compact, LZ78_PREORDER, LZ78_RANK) - 1;
    index->next_cost = route_cost(compact, LZ78_RANK, LZ78_PREORDER) - 1;
    index->scan_length = 1;
}

static void find_starts(struct task *task, const struct lz78_index *index, uint64_t *ids,
                        size_t count)
{
    const uint32_t *starts = ((const struct compact *)index->own)->starts;
    if (!starts) {
        probe_sparse(task, &index->starts, ids, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        lz78_require(task, index, ids[i] <= index->count, "a phrase is out of range");
        __builtin_prefetch(starts + ids[i]);
    }
    for (size_t i = 0; i < count; i++)
        ids[i] = starts[ids[i]];
}

/* Renames phrases by the ids of those `step` after them, round the ring of `ring` ids. */
static void step_ids(struct task *task, const struct compact *compact, enum lz78_space from,
                     uint64_t step, uint64_t ring, uint64_t *items, size_t count)
{
    lz78_scheme_move(task, &compact->scheme, from, LZ78_ID, items, count);
    for (size_t i = 0; i < count; i++)
        items[i] += items[i] + step < ring ? step : step - ring;
}

static void compact_map(struct task *task, const struct lz78_index *index, enum lz78_map map,
                        uint64_t *items, size_t count)
{
    const struct compact *compact = index->own;
    const struct lz78_scheme *scheme = &compact->scheme;
    switch (map) {
    case LZ78_ID_TO_PREORDER:
        lz78_scheme_move(task, scheme, LZ78_ID, LZ78_PREORDER, items, count);
        break;
    case LZ78_PREORDER_TO_START:
        lz78_scheme_move(task, scheme, LZ78_PREORDER, LZ78_ID, items, count);
        find_starts(task, index, items, count);
        break;
    case LZ78_PREORDER_TO_PREVIOUS:
        step_ids(task, compact, LZ78_PREORDER, index->count - 1, index->count, items, count);
        lz78_scheme_move(task, scheme, LZ78_ID, LZ78_RANK, items, count);
        break;
    case LZ78_RANK_TO_END:
        step_ids(task, compact, LZ78_RANK, 1, index->starts.count, items, count);
        find_starts(task, index, items, count);
        break;
    case LZ78_RANK_TO_NEXT:
        step_ids(task, compact, LZ78_RANK, 1, index->count, items, count);
        lz78_scheme_move(task, scheme, LZ78_ID, LZ78_PREORDER, items, count);
        break;
    case LZ78_RANK_TO_SUBTREE:
        lz78_scheme_move(task, scheme, LZ78_RANK, LZ78_NODE, items, count);
        tree_subtrees(task, &compact->trie, items, count);
        break;
    }
}

static void compact_descend(struct task *task, const struct lz78_index *index,
                            struct lz78_descent *descent)
{
    const struct tree *trie = &((const struct compact *)index->own)->trie;
    struct tree_step step = {tree_root(trie), 0};
    for (descent->depth = 0; descent->depth < descent->length; descent->depth++) {
        uint16_t letter = descent->letters[descent->depth];
        if (!tree_child(task, trie, step.node, letter, &step) || step.label != letter)
            return;
        if (descent->path)
            descent->path[descent->depth] = (uint32_t)tree_preorder(task, trie, step.node);
    }
    if (!descent->path) {
        uint64_t first = tree_preorder(task, trie, step.node);
        descent->subtree =
            lz78_range_of(task, index, first, first + tree_size(task, trie, step.node));
    }
}

static int compare_ending(struct task *task, const struct lz78_index *index, uint64_t rank,
                          const uint16_t *letters, uint32_t length)
{
    const struct compact *compact = index->own;
    struct tree_step step = {rank, 0};
    lz78_scheme_move(task, &compact->scheme, LZ78_RANK, LZ78_NODE, &step.node, 1);
    while (length--) {
        if (step.node == tree_root(&compact->trie))
            return -1;
        step = tree_parent(task, &compact->trie, step.node);
        if (step.label != letters[length])
            return step.label < letters[length] ? -1 : 1;
    }
    return 0;
}

struct prefixes {
    const struct lz78_index *index;
    const uint16_t *letters;
    struct lz78_range *endings;
    uint32_t done;
};

static void find_ending(struct task *task, void *context, uint64_t item)
{
    const struct prefixes *prefixes = context;
    const struct compact *compact = prefixes->index->own;
    uint32_t length = prefixes->done + (uint32_t)item + 1;
    prefixes->endings[length - 1] = rev_trie_find(task, prefixes->index, &compact->rev_trie,
                                                  compare_ending, prefixes->letters, length);
}

static uint32_t compact_endings(struct task *task, const struct lz78_index *index,
                                const uint16_t *letters, uint32_t length,
                                struct lz78_range *endings)
{
    struct prefixes prefixes = {index, letters, endings, 0};
    while (prefixes.done < length) {
        uint64_t wave = min_u64(length - prefixes.done, index->in_memory ? 1 : ENDINGS_AT_ONCE);
        task_each(task, wave, find_ending, &prefixes);
        for (; wave--; prefixes.done++)
            if (!lz78_range_size(endings[prefixes.done]))
                return prefixes.done;
    }
    return length;
}

static void compact_spell(struct task *task, const struct lz78_index *index, uint64_t preorder,
                          uint16_t *letters, uint32_t length)
{
    const struct tree *trie = &((const struct compact *)index->own)->trie;
    struct tree_step step = {tree_node(task, trie, preorder), 0};
    while (length--) {
        step = tree_parent(task, trie, step.node);
        letters[length] = (uint16_t)step.label;
    }
}

static void compact_walk(struct task *task, const struct lz78_index *index, tree_visitor *visitor,
                         void *context)
{
    const struct compact *compact = index->own;
    tree_walk(task, &compact->trie, index->height, visitor, context);
}

static void compact_place(struct task *task, const struct lz78_index *index,
                          struct lz78_window window, uint64_t *items, size_t count)
{
    const struct compact *compact = index->own;
    lz78_scheme_move(task, &compact->scheme, LZ78_PREORDER, LZ78_ID, items, count);
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = items[i] - window.first_id;
        items[i] = offset < window.count ? window.starts[offset] : UINT64_MAX;
    }
}

static void compact_verify(struct task *task, const struct lz78_index *index)
{
    const struct compact *compact = index->own;
    parentheses_verify(task, &compact->trie.shape);
    rev_trie_verify(task, &compact->rev_trie);
    lz78_scheme_verify(task, &compact->scheme);
}

static void compact_verify_endings(struct task *task, const struct lz78_index *index,
                                   struct pool *pool, const struct lz78_tries *tries)
{
    const struct compact *compact = index->own;
    rev_trie_verify_deep(task, &compact->rev_trie, pool, tries);
}

const struct lz78_layout lz78_compact = {
    .structure_count = LZ78_ARROWS + 2,
    .write = compact_write,
    .open = compact_open,
    .map = compact_map,
    .descend = compact_descend,
    .endings = compact_endings,
    .spell = compact_spell,
    .walk = compact_walk,
    .place = compact_place,
    .verify = compact_verify,
    .verify_endings = compact_verify_endings,
};
