/*
 * In the paged layout: the descendants in LZTrie of the phrases of a range of ranks.
 *
 * Subtrees lie anywhere in preorder, so visiting one costs a read however small it is. Many small
 * ones are therefore listed: for each descendant, the position at which the root's letters end in
 * it is copied out in the order of ranks, where one scan finds them all. The other phrases that
 * have descendants are called inner, and have a preorder and a size.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_SUBTREES_H
#define QUIRE_ENGINE_KINDS_LZ78_SUBTREES_H

#include "engine/kinds/lz78/index.h"

struct subtrees {
    struct sparse lists; /* by rank: where its list starts in `ends`; and then their count */
    struct packed ends;
    struct bitvector inner; /* by rank */
    struct packed preorders;
    struct sparse sums; /* of the descendants of the inner phrases before each; and then of all */
};

void subtrees_open(struct task *task, struct segment *segment, const struct lz78_index *index,
                   struct subtrees *subtrees);

/* LZ78_RANK_TO_SUBTREE of `count` ranks from `first`. Two rounds of scans. */
void subtrees_map(struct task *task, const struct subtrees *subtrees, uint64_t first,
                  uint64_t *items, size_t count);

/* As in struct lz78_layout. One round, and two. */
struct lz78_list subtrees_listed(struct task *task, const struct subtrees *subtrees,
                                 struct lz78_range ranks);
uint64_t subtrees_weigh(struct task *task, const struct subtrees *subtrees,
                        struct lz78_range ranks);

void subtrees_verify(struct task *task, const struct subtrees *subtrees);

int subtrees_write(struct job *job, const struct lz78_tries *tries);

#endif
