/* Huffman's algorithm, for up to 256 symbols and any number of branches to a node. */
#ifndef QUIRE_LAYOUT_SUCCINCT_HUFFMAN_H
#define QUIRE_LAYOUT_SUCCINCT_HUFFMAN_H

#include <stdbool.h>
#include <stdint.h>

enum {
    HUFFMAN_SYMBOLS = 256,
    HUFFMAN_VERTICES = 2 * HUFFMAN_SYMBOLS
};

/*
 * The vertices are numbered: first the leaves, lightest first, and then the nodes in the order in
 * which they were made. So a parent follows its children, the root is last, and no leaf is deeper
 * than one before it.
 */
struct huffman_tree {
    unsigned leaves, vertices;
    uint8_t symbols[HUFFMAN_SYMBOLS]; /* by leaf */
    uint64_t weights[HUFFMAN_VERTICES];
    uint16_t parents[HUFFMAN_VERTICES];
    uint8_t digits[HUFFMAN_VERTICES]; /* which child of its parent it is */
    uint16_t depths[HUFFMAN_VERTICES];
};

/*
 * Sets the leaves and their weights, with equal weights in the order of their symbols. A symbol of
 * weight 0 gets a leaf only if `all` is set.
 */
void huffman_leaves(struct huffman_tree *tree, const uint64_t weights[HUFFMAN_SYMBOLS], bool all);

/*
 * Joins the leaves, of which there must be one or more, under nodes of `arity` children. Only the
 * first node may have fewer. Of equal weights a leaf is taken before a node, which keeps the tree
 * low. It may be called again, after changes to the leaves' weights that keep them in order.
 */
void huffman_join(struct huffman_tree *tree, unsigned arity);

#endif
