/*
 * A succinct tree of fewer than 2^32 nodes, whose edges carry labels of up to 16 bits that do not
 * decrease from one sibling to the next. It has one of two forms over the parentheses NAME:
 *
 *   BP (Munro and Raman)    A node is an open, its children, and a close. The packed array
 *                           NAME.labels is in preorder. Finding a child costs a search for each
 *                           elder sibling.
 *   DFUDS (Benoit et al.)   After one open, each node in preorder is an open for each child and a
 *                           close. Opens stand for the children from last to first, and so do their
 *                           labels. Finding a child is a binary search and one search by excess.
 *
 * Either way, label number k belongs to open number k, and a node is known by the place of its
 * first parenthesis. The caller records the form.
 * A hostile tree gives wrong answers, but a child always follows its parent.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_TREE_H
#define QUIRE_LAYOUT_SUCCINCT_TREE_H

#include "layout/succinct/packed.h"
#include "layout/succinct/parentheses.h"

enum tree_form {
    TREE_BP,
    TREE_DFUDS
};

struct tree {
    struct parentheses shape;
    struct packed labels;
    uint64_t count;
    enum tree_form form;
};

/* A node, and the label of the edge that was followed to reach it. */
struct tree_step {
    uint64_t node, label;
};

/* Reads nothing. `name` has at most 24 bytes. */
void tree_open(struct task *task, struct segment *segment, const char *name, enum tree_form form,
               struct tree *tree);

static inline uint64_t tree_root(const struct tree *tree)
{
    return tree->form == TREE_DFUDS;
}

/* Between nodes and their numbers in preorder, from 0. One read each. */
uint64_t tree_preorder(struct task *task, const struct tree *tree, uint64_t node);
uint64_t tree_node(struct task *task, const struct tree *tree, uint64_t preorder);

/* The nodes in the subtree, with its root. */
uint64_t tree_size(struct task *task, const struct tree *tree, uint64_t node);

/* `node` must not be the root. */
struct tree_step tree_parent(struct task *task, const struct tree *tree, uint64_t node);

/* The last child whose label is at most `label`; false if there is none. */
bool tree_child(struct task *task, const struct tree *tree, uint64_t node, uint64_t label,
                struct tree_step *child);

/* The same three for up to PROBE_BATCH items, in place. A subtree is preorder << 32 | size. */
void tree_preorders(struct task *task, const struct tree *tree, uint64_t *items, size_t count);
void tree_nodes(struct task *task, const struct tree *tree, uint64_t *items, size_t count);
void tree_subtrees(struct task *task, const struct tree *tree, uint64_t *items, size_t count);

/* A node as a walk meets it. The root has depth 0 and label 0. */
struct tree_visit {
    uint32_t depth;
    uint16_t label;
};

/* Is given the nodes numbered from `first` on. */
typedef void tree_visitor(struct task *task, void *context, uint64_t first,
                          const struct tree_visit *visits, size_t count);

/*
 * Visits all nodes in preorder, by a scan. A node is at most one deeper than the one before, only
 * the first has depth 0, and none is deeper than `height`: otherwise the tree is corrupt.
 */
void tree_walk(struct task *task, const struct tree *tree, uint32_t height, tree_visitor *visitor,
               void *context);

/* A tree in preorder: each node's subtree size, and its label, which for the root is 0. */
struct plain_tree {
    uint32_t *sizes;
    uint16_t *labels;
    uint32_t count;
};

/* Takes 2.3 bytes a node from the pool for a while. */
int tree_write(struct segment_writer *segment, struct pool *pool, const char *name, uint32_t flags,
               enum tree_form form, const struct plain_tree *plain);

#endif
