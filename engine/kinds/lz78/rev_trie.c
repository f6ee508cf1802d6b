/* Building, searching and checking RevTrie: see rev_trie.h. */
#include "engine/kinds/lz78/rev_trie.h"

enum {
    BUCKET = 12,    /* ranks in a leaf, at most */
    FACT_BUCKET = 3 /* of rtrie.firsts */
};

void rev_trie_open(struct task *task, struct segment *segment, enum tree_form form,
                   struct rev_trie *trie)
{
    tree_open(task, segment, "rtrie", form, &trie->tree);
    packed_open(task, segment, "rtrie.skips", &trie->skips);
    sparse_open(task, segment, "rtrie.firsts", &trie->firsts);
    section_require(task, trie->skips.section, trie->skips.width <= 32, "its items are too wide");
}

static struct lz78_range ranks_under(struct task *task, const struct lz78_index *index,
                                     const struct rev_trie *trie, uint64_t node, uint64_t preorder)
{
    sparse_want(task, &trie->firsts, preorder);
    uint64_t end = sparse_get(task, &trie->firsts, preorder + tree_size(task, &trie->tree, node));
    return lz78_range_of(task, index, sparse_get(task, &trie->firsts, preorder), end);
}

/* A search that has to look at phrases. */
struct comparison {
    const struct lz78_index *index;
    rev_trie_compare *compare;
    const uint16_t *letters;
    uint32_t length;
};

/* The first of some ranks that compares as at least `sign`. */
static uint32_t first_from(struct task *task, const struct comparison *with,
                           struct lz78_range ranks, int sign)
{
    while (ranks.first < ranks.end) {
        uint32_t middle = ranks.first + lz78_range_size(ranks) / 2;
        if (with->compare(task, with->index, middle, with->letters, with->length) < sign)
            ranks.first = middle + 1;
        else
            ranks.end = middle;
    }
    return ranks.first;
}

static struct lz78_range search_bucket(struct task *task, const struct comparison *with,
                                       struct lz78_range ranks)
{
    while (ranks.first < ranks.end) {
        uint32_t middle = ranks.first + lz78_range_size(ranks) / 2;
        int sign = with->compare(task, with->index, middle, with->letters, with->length);
        if (!sign)
            return (struct lz78_range){
                first_from(task, with, (struct lz78_range){ranks.first, middle}, 0),
                first_from(task, with, (struct lz78_range){middle + 1, ranks.end}, 1)};
        if (sign < 0)
            ranks.first = middle + 1;
        else
            ranks.end = middle;
    }
    return ranks;
}

struct lz78_range rev_trie_find(struct task *task, const struct lz78_index *index,
                                const struct rev_trie *trie, rev_trie_compare *compare,
                                const uint16_t *letters, uint32_t length)
{
    const struct lz78_range none = {0, 0};
    struct comparison with = {index, compare, letters, length};
    struct tree_step step = {tree_root(&trie->tree), 0};
    uint64_t wanted = 0;              /* the label that the last step should have had */
    uint64_t passed = 0, checked = 0; /* letters down to that step, and those it is sure of */
    for (;; passed++, checked++) {
        uint64_t preorder = tree_preorder(task, &trie->tree, step.node);
        uint64_t skip = packed_get(task, &trie->skips, preorder);
        if (!skip)
            return search_bucket(task, &with, ranks_under(task, index, trie, step.node, preorder));
        if (step.label != wanted)
            return none;
        passed += skip - 1;
        if (passed >= length) {
            struct lz78_range ranks = ranks_under(task, index, trie, step.node, preorder);
            bool matches = checked == length || !compare(task, index, ranks.first, letters, length);
            return matches ? ranks : none;
        }
        wanted = letters[length - 1 - passed];
        if (!tree_child(task, &trie->tree, step.node, wanted, &step))
            return none;
    }
}

struct rev_node {
    struct lz78_range ranks;
    uint32_t passed; /* letters down to and including its label */
    uint32_t parent; /* by preorder */
    uint32_t skip;
    uint16_t label;
};

struct rev_nodes {
    struct rev_node *items;
    uint64_t count, capacity;
};

static int push_node(struct pool *pool, struct rev_nodes *nodes, struct rev_node node)
{
    POOL_RESERVE(pool, nodes->items, nodes->capacity, nodes->count + 1);
    nodes->items[nodes->count++] = node;
    return 0;
}

/* Pushes the children of a node that branches after `depth` letters, the last first. */
static int push_children(struct pool *pool, const struct lz78_tries *tries, uint64_t bucket,
                         struct lz78_range ranks, uint32_t depth, uint32_t parent,
                         struct rev_nodes *stack)
{
    for (uint32_t end = ranks.end, first; end > ranks.first; end = first) {
        first = end;
        for (uint32_t rank = end; rank-- > ranks.first && (first == end || end - rank <= bucket);)
            if (rank == ranks.first || tries->shared[rank] == depth)
                first = rank;
        TRY(push_node(pool, stack, (struct rev_node){{first, end}, depth + 1, parent, 0, 0}));
    }
    return 0;
}

/* Lists the nodes in preorder. Each rank is scanned once for each node above it. */
static int list_nodes(struct pool *pool, const struct lz78_tries *tries, uint64_t bucket,
                      struct rev_nodes *nodes)
{
    struct rev_nodes stack = {0};
    TRY(push_node(pool, &stack, (struct rev_node){.ranks = {0, tries->count}}));
    while (stack.count) {
        struct rev_node node = stack.items[--stack.count];
        if (lz78_range_size(node.ranks) > bucket) {
            uint32_t depth = UINT32_MAX;
            for (uint32_t rank = node.ranks.first + 1; rank < node.ranks.end; rank++)
                depth = tries->shared[rank] < depth ? tries->shared[rank] : depth;
            node.skip = depth + 1 - node.passed;
            TRY(push_children(pool, tries, bucket, node.ranks, depth, (uint32_t)nodes->count,
                              &stack));
        }
        TRY(push_node(pool, nodes, node));
    }
    pool_free(pool, stack.items);
    for (struct rev_node *node = nodes->items + 1; node < nodes->items + nodes->count; node++)
        node->label =
            lz78_letter_from_end(tries, tries->id_at_rank[node->ranks.first], node->passed - 1);
    return 0;
}

static int write_shape(struct job *job, const struct rev_nodes *nodes, enum tree_form form)
{
    struct plain_tree plain = {.count = (uint32_t)nodes->count};
    POOL_ZERO(job->pool, plain.sizes, plain.count);
    POOL_NEW(job->pool, plain.labels, plain.count);
    for (uint32_t i = plain.count; i--;) {
        plain.labels[i] = nodes->items[i].label;
        plain.sizes[i]++;
        if (i)
            plain.sizes[nodes->items[i].parent] += plain.sizes[i];
    }
    TRY(tree_write(job->out, job->pool, "rtrie", SECTION_PAGED, form, &plain));
    pool_free(job->pool, plain.labels);

    uint32_t *skips = plain.sizes;
    for (uint32_t i = 0; i < plain.count; i++)
        skips[i] = nodes->items[i].skip;
    TRY(packed_write(job->out, "rtrie.skips", SECTION_PAGED, skips, plain.count, sizeof *skips));
    pool_free(job->pool, skips);
    return 0;
}

int rev_trie_write(struct job *job, const struct lz78_tries *tries, enum tree_form form)
{
    struct rev_nodes nodes = {0};
    TRY(list_nodes(job->pool, tries, BUCKET, &nodes));
    TRY(write_shape(job, &nodes, form));

    struct sparse_writer firsts;
    TRY(sparse_begin(&firsts, job->out, "rtrie.firsts", nodes.count + 1, tries->count + 1,
                     SECTION_PAGED));
    section_set_fact(firsts.high.section, FACT_BUCKET, BUCKET);
    for (uint64_t i = 0; i < nodes.count; i++)
        sparse_put(&firsts, nodes.items[i].ranks.first);
    sparse_put(&firsts, tries->count);
    pool_free(job->pool, nodes.items);
    return sparse_end(&firsts);
}

void rev_trie_verify(struct task *task, const struct rev_trie *trie)
{
    parentheses_verify(task, &trie->tree.shape);
    sparse_verify(task, &trie->firsts);
}

struct audit {
    const struct rev_trie *trie;
    struct rev_nodes nodes;
    uint32_t *path; /* preorders by depth */
};

static void audit_nodes(struct task *task, void *context, uint64_t first,
                        const struct tree_visit *visits, size_t count)
{
    const struct audit *audit = context;
    const struct rev_trie *trie = audit->trie;
    struct sparse_cursor firsts = sparse_seek(task, &trie->firsts, first);
    for (size_t i = 0; i < count; i++) {
        const struct rev_node *node = &audit->nodes.items[first + i];
        audit->path[visits[i].depth + 1] = (uint32_t)(first + i);
        section_require(task, trie->tree.shape.bits.section,
                        audit->path[visits[i].depth] == node->parent &&
                            visits[i].label == node->label &&
                            packed_get(task, &trie->skips, first + i) == node->skip &&
                            sparse_next(task, &firsts) == node->ranks.first,
                        "it is not the trie of the reversed phrases");
    }
}

void rev_trie_verify_deep(struct task *task, const struct rev_trie *trie, struct pool *pool,
                          const struct lz78_tries *tries)
{
    struct audit audit = {.trie = trie};
    const struct section *section = trie->firsts.high.section;
    section_require(task, section, section->facts[FACT_BUCKET] > 0, "its buckets are empty");
    task_check(task, list_nodes(pool, tries, section->facts[FACT_BUCKET], &audit.nodes));
    section_require(task, section,
                    audit.nodes.count == trie->tree.count &&
                        sparse_get(task, &trie->firsts, trie->tree.count) == tries->count,
                    "it has the wrong number of nodes");
    audit.path = task_zalloc(task, (uint64_t)tries->height + 3, sizeof *audit.path);
    tree_walk(task, &trie->tree, tries->height + 1, audit_nodes, &audit);
    task_free(task, audit.path);
}
