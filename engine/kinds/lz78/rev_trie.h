/*
 * RevTrie in the compact layout: a Patricia tree of the reversed phrases, cut off where a subtree
 * has few of them. Neighbouring small subtrees share a leaf, a bucket of consecutive ranks.
 *
 * The paper keeps every node, and cannot then afford letters and skips, so each step down climbs
 * LZTrie. Dropping the small subtrees pays for both: a descent is blind and touches only this tree,
 * and LZTrie is climbed a few times at its end.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_REV_TRIE_H
#define QUIRE_ENGINE_KINDS_LZ78_REV_TRIE_H

#include "engine/kinds/lz78/index.h"

struct rev_trie {
    struct tree tree;    /* a bucket is labelled as the first subtree in it */
    struct packed skips; /* by preorder: letters from the parent's branch to its own; 0 if a leaf */
    struct sparse firsts; /* by preorder: its first rank; and then the number of ranks */
};

void rev_trie_open(struct task *task, struct segment *segment, enum tree_form form,
                   struct rev_trie *trie);

/* The sign of the phrase of a rank, read backward, against letters[0..length), likewise. */
typedef int rev_trie_compare(struct task *task, const struct lz78_index *index, uint64_t rank,
                             const uint16_t *letters, uint32_t length);

/* The ranks of the phrases that end with letters[0..length). */
struct lz78_range rev_trie_find(struct task *task, const struct lz78_index *index,
                                const struct rev_trie *trie, rev_trie_compare *compare,
                                const uint16_t *letters, uint32_t length);

void rev_trie_verify(struct task *task, const struct rev_trie *trie);
void rev_trie_verify_deep(struct task *task, const struct rev_trie *trie, struct pool *pool,
                          const struct lz78_tries *tries);

int rev_trie_write(struct job *job, const struct lz78_tries *tries, enum tree_form form);

#endif
