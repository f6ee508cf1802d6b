/* Navigating and writing succinct trees. The two forms are described in tree.h. */
#include "layout/succinct/tree.h"

#include "layout/file/section_name.h"
#include "layout/succinct/probe.h"

enum {
    LABELS = 1 << 16,
    WALK_BATCH = 1 << 14,
    WALK_AHEAD = 1 << 17 /* parentheses that a walk asks for at once */
};

void tree_open(struct task *task, struct segment *segment, const char *name, enum tree_form form,
               struct tree *tree)
{
    const struct bitvector *bits = &tree->shape.bits;
    parentheses_open(task, segment, name, &tree->shape);
    packed_open(task, segment, section_name(name, "labels").text, &tree->labels);
    tree->count = bits->ones;
    tree->form = form;
    section_require(task, bits->section,
                    tree->count - 1 < UINT32_MAX && bits->count == 2 * tree->count &&
                        tree->labels.count == tree->count && tree->labels.mask < LABELS,
                    "it is not a tree");
}

static ALWAYS_INLINE uint64_t opens_before(struct task *task, const struct tree *tree,
                                           uint64_t place)
{
    return bitvector_rank(task, &tree->shape.bits, place);
}

CPU_DISPATCH uint64_t tree_preorder(struct task *task, const struct tree *tree, uint64_t node)
{
    uint64_t opens = opens_before(task, tree, node);
    return tree->form == TREE_BP ? opens : node - opens;
}

uint64_t tree_node(struct task *task, const struct tree *tree, uint64_t preorder)
{
    if (tree->form == TREE_BP)
        return bitvector_select1(task, &tree->shape.bits, preorder);
    return preorder ? bitvector_select0(task, &tree->shape.bits, preorder - 1) + 1 : 1;
}

uint64_t tree_size(struct task *task, const struct tree *tree, uint64_t node)
{
    uint64_t end = parentheses_next_drop(task, &tree->shape, node + (tree->form == TREE_BP));
    return (end - node + 1) / 2;
}

CPU_DISPATCH struct tree_step tree_parent(struct task *task, const struct tree *tree, uint64_t node)
{
    if (tree->form == TREE_BP) {
        uint64_t label = packed_get(task, &tree->labels, opens_before(task, tree, node));
        return (struct tree_step){parentheses_last_drop(task, &tree->shape, node), label};
    }
    uint64_t open = parentheses_last_drop(task, &tree->shape, node - 1);
    uint64_t opens = opens_before(task, tree, open);
    uint64_t closes = ~bitvector_word(task, &tree->shape.bits, open / 64) & low_mask(open % 64);
    uint64_t parent =
        closes ? open - open % 64 + bit_length(closes) : tree_node(task, tree, open - opens);
    return (struct tree_step){parent, packed_get(task, &tree->labels, opens)};
}

static ALWAYS_INLINE bool bp_child(struct task *task, const struct tree *tree, uint64_t node,
                                   uint64_t label, struct tree_step *child)
{
    uint64_t preorder = opens_before(task, tree, node) + 1, place = node + 1;
    for (unsigned seen = 0; seen < LABELS && bitvector_get(task, &tree->shape.bits, place);
         seen++) {
        uint64_t found = packed_get(task, &tree->labels, preorder);
        if (found > label)
            break;
        *child = (struct tree_step){place, found};
        uint64_t next = parentheses_next_drop(task, &tree->shape, place + 1);
        preorder += (next - place) / 2;
        place = next;
    }
    return place > node + 1;
}

static ALWAYS_INLINE bool dfuds_child(struct task *task, const struct tree *tree, uint64_t node,
                                      uint64_t label, struct tree_step *child)
{
    const struct bitvector *bits = &tree->shape.bits;
    uint64_t first = opens_before(task, tree, node);
    uint64_t closes = ~bitvector_word(task, bits, node / 64) >> node % 64;
    uint64_t degree =
        closes ? word_first(closes) : bitvector_select0(task, bits, node - first) - node;
    section_require(task, bits->section, degree <= LABELS, "a node has too many children");
    uint64_t low = 0, high = degree;
    while (low < high) {
        uint64_t middle = (low + high) / 2;
        if (packed_get(task, &tree->labels, first + middle) > label)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == degree)
        return false;
    child->label = packed_get(task, &tree->labels, first + low);
    child->node = parentheses_next_drop(task, &tree->shape, node + low + 1);
    return true;
}

CPU_DISPATCH bool tree_child(struct task *task, const struct tree *tree, uint64_t node,
                             uint64_t label, struct tree_step *child)
{
    return tree->form == TREE_BP ? bp_child(task, tree, node, label, child)
                                 : dfuds_child(task, tree, node, label, child);
}

static inline void want_node(struct task *task, const void *structure, uint64_t node)
{
    bitvector_want(task, &((const struct tree *)structure)->shape.bits, node);
}

static inline void want_preorder(struct task *task, const void *structure, uint64_t preorder)
{
    const struct tree *tree = structure;
    bitvector_want_select(task, &tree->shape.bits, tree->form == TREE_BP, preorder);
}

static inline uint64_t get_preorder(struct task *task, const void *tree, uint64_t node)
{
    return tree_preorder(task, tree, node);
}

static inline uint64_t get_node(struct task *task, const void *tree, uint64_t preorder)
{
    return tree_node(task, tree, preorder);
}

static inline uint64_t get_subtree(struct task *task, const void *tree, uint64_t node)
{
    return tree_preorder(task, tree, node) << 32 | tree_size(task, tree, node);
}

void tree_preorders(struct task *task, const struct tree *tree, uint64_t *items, size_t count)
{
    struct probe probe = {tree, tree->shape.bits.section, 2 * tree->count, want_node, get_preorder,
                          NULL};
    probe_all(task, probe, items, count);
}

void tree_nodes(struct task *task, const struct tree *tree, uint64_t *items, size_t count)
{
    struct probe probe = {tree, tree->shape.bits.section, tree->count, want_preorder, get_node,
                          NULL};
    probe_all(task, probe, items, count);
}

void tree_subtrees(struct task *task, const struct tree *tree, uint64_t *items, size_t count)
{
    struct probe probe = {tree, tree->shape.bits.section, 2 * tree->count, want_node, get_subtree,
                          NULL};
    probe_all(task, probe, items, count);
}

/* A walk reads each parenthesis and each label once, in order. */
struct walk {
    const struct tree *tree;
    uint64_t place, word;
    uint64_t opens;
    uint32_t height, depth;
    struct tree_visit *waiting; /* DFUDS: a stack of the children that were announced */
    size_t waiting_count, waiting_capacity;
};

static ALWAYS_INLINE bool next_opens(struct task *task, struct walk *walk)
{
    const struct tree *tree = walk->tree;
    if (walk->place % 64 == 0) {
        if (walk->place % WALK_AHEAD == 0) {
            bitvector_want_range(task, &tree->shape.bits, walk->place, WALK_AHEAD);
            packed_want(task, &tree->labels, walk->opens, WALK_AHEAD / 2);
        }
        walk->word = bitvector_word(task, &tree->shape.bits, walk->place / 64);
    }
    return walk->word >> walk->place++ % 64 & 1;
}

static ALWAYS_INLINE struct tree_visit take_label(struct task *task, struct walk *walk,
                                                  uint32_t depth)
{
    section_require(task, walk->tree->shape.bits.section, depth <= walk->height, "it is too deep");
    return (struct tree_visit){depth, packed_get(task, &walk->tree->labels, walk->opens++)};
}

static ALWAYS_INLINE struct tree_visit bp_next(struct task *task, struct walk *walk)
{
    while (!next_opens(task, walk))
        section_require(task, walk->tree->shape.bits.section, walk->depth-- > 1,
                        "it closes too early");
    return take_label(task, walk, walk->depth++);
}

static ALWAYS_INLINE struct tree_visit dfuds_next(struct task *task, struct walk *walk)
{
    const struct section *section = walk->tree->shape.bits.section;
    section_require(task, section, walk->waiting_count, "it closes too early");
    struct tree_visit visit = walk->waiting[--walk->waiting_count];
    while (next_opens(task, walk)) {
        TASK_RESERVE(task, walk->waiting, walk->waiting_capacity, walk->waiting_count + 1);
        walk->waiting[walk->waiting_count++] = take_label(task, walk, visit.depth + 1);
    }
    return visit;
}

void tree_walk(struct task *task, const struct tree *tree, uint32_t height, tree_visitor *visitor,
               void *context)
{
    struct walk walk = {.tree = tree, .height = height, .waiting_capacity = 64};
    struct tree_visit *visits = task_alloc(task, min_u64(tree->count, WALK_BATCH), sizeof *visits);
    walk.waiting = task_alloc(task, walk.waiting_capacity, sizeof *walk.waiting);
    if (tree->form == TREE_DFUDS && next_opens(task, &walk))
        walk.waiting[walk.waiting_count++] = take_label(task, &walk, 0);
    for (uint64_t first = 0; first < tree->count; first += WALK_BATCH) {
        size_t count = min_u64(tree->count - first, WALK_BATCH);
        for (size_t i = 0; i < count; i++)
            visits[i] = tree->form == TREE_BP ? bp_next(task, &walk) : dfuds_next(task, &walk);
        visitor(task, context, first, visits, count);
    }
    task_free(task, walk.waiting);
    task_free(task, visits);
}

static void set_open(uint64_t *words, uint64_t place)
{
    words[place / 64] |= (uint64_t)1 << place % 64;
}

/* Before a node come the opens of all earlier nodes, and the closes of all but its ancestors. */
static int lay_out_bp(struct pool *pool, const struct plain_tree *plain, uint64_t *words)
{
    uint32_t *ends = NULL;
    uint64_t depth = 0, capacity = 0;
    for (uint32_t p = 0; p < plain->count; p++) {
        while (depth && ends[depth - 1] <= p)
            depth--;
        set_open(words, 2 * (uint64_t)p - depth);
        POOL_RESERVE(pool, ends, capacity, depth + 1);
        ends[depth++] = p + plain->sizes[p];
    }
    pool_free(pool, ends);
    return 0;
}

static void lay_out_dfuds(const struct plain_tree *plain, uint64_t *words, uint16_t *labels)
{
    uint64_t opens = 1;
    set_open(words, 0);
    labels[0] = 0;
    for (uint32_t p = 0; p < plain->count; p++) {
        uint32_t end = p + plain->sizes[p];
        for (uint32_t child = p + 1; child < end; child += plain->sizes[child])
            set_open(words, p + opens++);
        uint64_t slot = opens;
        for (uint32_t child = p + 1; child < end; child += plain->sizes[child])
            labels[--slot] = plain->labels[child];
    }
}

int tree_write(struct segment_writer *segment, struct pool *pool, const char *name, uint32_t flags,
               enum tree_form form, const struct plain_tree *plain)
{
    uint64_t *words;
    uint16_t *reordered = NULL;
    POOL_ZERO(pool, words, plain->count / 32 + 1);
    if (form == TREE_BP) {
        TRY(lay_out_bp(pool, plain, words));
    } else {
        POOL_NEW(pool, reordered, plain->count);
        lay_out_dfuds(plain, words, reordered);
    }
    TRY(parentheses_write(segment, pool, name, flags, words, 2 * (uint64_t)plain->count));
    TRY(packed_write(segment, section_name(name, "labels").text, flags,
                     reordered ? reordered : plain->labels, plain->count, sizeof *plain->labels));
    pool_free(pool, reordered);
    pool_free(pool, words);
    return 0;
}
