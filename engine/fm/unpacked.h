/*
 * The transform made for RAM, unpacked from blocks. Every TREE_ROWS rows get a 4-ary wavelet tree
 * in the shape of their own Huffman code, whose nodes are digit lines. A level is one cache miss,
 * and most rows end at the first, whose address follows from the row alone.
 *
 * All of it is one arena that starts with `struct unpacked` and is addressed by offsets, so it can
 * be moved. It is built from checked blocks, and so needs no checks of its own.
 */
#ifndef QUIRE_ENGINE_FM_UNPACKED_H
#define QUIRE_ENGINE_FM_UNPACKED_H

#include "engine/fm/blocks.h"
#include "engine/fm/digit_line.h"

#define QUAD line_shape(2, false)

enum {
    QUAD_DIGITS = 224,
    TREE_LINES = 128,
    TREE_ROWS = TREE_LINES * QUAD_DIGITS,
    TREE_DEPTH = 12,
    NODE_BYTES = 32,
    BUCKET_ROWS = 256,
    GROUP_ROWS = 65536
};

/*
 * A node is four links of 64 bits. A link to a leaf is C[symbol] plus the symbol's occurrences in
 * earlier trees, the symbol and a 1. A link to a node is its first line, its own number and a 0.
 */
static inline uint64_t leaf_link(uint64_t base, uint8_t symbol)
{
    return base << 9 | (uint64_t)symbol << 1 | 1;
}

static inline uint64_t node_link(uint64_t line_offset, uint64_t node_offset)
{
    return line_offset / LINE_BYTES << 32 | node_offset / NODE_BYTES << 1;
}

/* A route is 1 and then the digits that lead to a symbol; or its base and 0, if a tree lacks it. */
static inline uint64_t route_to_leaf(uint64_t digits)
{
    return digits << 1 | 1;
}

struct unpacked {
    struct transform bwt;
    const struct blocks *blocks;
    uint64_t trees;
    uint64_t root_lines; /* this and the rest are offsets */
    uint64_t root_nodes;
    uint64_t routes;  /* for each symbol of the alphabet, for each tree */
    uint64_t groups;  /* 64 bits: the marks before each GROUP_ROWS */
    uint64_t buckets; /* 16 bits: the low half of that before each BUCKET_ROWS */
    uint64_t marks;   /* 8 bits: the place of each in its bucket */
};

extern const struct transform_ops unpacked_ops;

/* The bytes to give unpack_blocks(): at most `memory`, or 0 if that is clearly too little. */
uint64_t unpacked_room(const struct blocks *blocks, bool marks, uint64_t memory);

/* Returns the bytes used, or 0 if the room ran out. The rest of the arena is not touched. */
uint64_t unpack_blocks(struct task *task, const struct blocks *blocks, bool marks, void *arena,
                       uint64_t room);

#endif
