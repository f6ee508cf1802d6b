#include "layout/succinct/huffman.h"

void huffman_leaves(struct huffman_tree *tree, const uint64_t weights[HUFFMAN_SYMBOLS], bool all)
{
    tree->leaves = 0;
    for (unsigned symbol = 0; symbol < HUFFMAN_SYMBOLS; symbol++) {
        if (!weights[symbol] && !all)
            continue;
        unsigned leaf = tree->leaves++;
        for (; leaf && tree->weights[leaf - 1] > weights[symbol]; leaf--) {
            tree->weights[leaf] = tree->weights[leaf - 1];
            tree->symbols[leaf] = tree->symbols[leaf - 1];
        }
        tree->weights[leaf] = weights[symbol];
        tree->symbols[leaf] = (uint8_t)symbol;
    }
}

/* Nodes are made in order of weight, so the lightest vertex is the next leaf or the next node. */
void huffman_join(struct huffman_tree *tree, unsigned arity)
{
    uint64_t *weights = tree->weights;
    unsigned leaves = tree->leaves, leaf = 0, node = leaves, made = leaves;
    unsigned children = leaves < 2 ? leaves : (leaves - 2) % (arity - 1) + 2;
    do {
        weights[made] = 0;
        for (unsigned digit = 0; digit < children; digit++) {
            bool takes_leaf = leaf < leaves && (node == made || weights[leaf] <= weights[node]);
            unsigned child = takes_leaf ? leaf++ : node++;
            tree->parents[child] = (uint16_t)made;
            tree->digits[child] = (uint8_t)digit;
            weights[made] += weights[child];
        }
        made++;
        children = arity;
    } while (leaf < leaves || node + 1 < made);

    tree->vertices = made;
    tree->depths[made - 1] = 0;
    for (unsigned vertex = made - 1; vertex--;)
        tree->depths[vertex] = tree->depths[tree->parents[vertex]] + 1;
}
