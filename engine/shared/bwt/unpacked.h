/*
 * The transform made for RAM, unpacked from blocks. Every TREE_ROWS rows get a 4-ary wavelet tree
 * in the shape of their own Huffman code, whose nodes are digit lines. A level is one cache miss,
 * and most rows end at the first, whose address follows from the row alone.
 *
 * All of it is one arena that starts with `struct unpacked` and is addressed by offsets, so it can
 * be moved. It is built from checked blocks, and so needs no checks of its own.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_UNPACKED_H
#define QUIRE_ENGINE_SHARED_BWT_UNPACKED_H

#include "engine/shared/bwt/blocks.h"
#include "engine/shared/bwt/digit_line.h"

#define QUAD line_shape(2, false)

enum {
    QUAD_DIGITS = 224,
    TREE_LINES = 128,
    TREE_ROWS = TREE_LINES * QUAD_DIGITS,
    TREE_DEPTH = 12,
    NODE_BYTES = 32,
    ROOT_LINES = 4 * LINE_BYTES, /* their offset */
    LINK_SHIFT = 20,
    BUCKET_ROWS = 256,
    BUCKET_PEEK = 16, /* marks that are looked at at once, whoever's they are */
    GROUP_ROWS = 65536
};

/*
 * A position counts digits from the first root line, so that of a row at the root is the row.
 *
 * A node is four links, and a digit's rank added to its link's position is where the digit leads.
 * For a node that is a position in its lines, and the node itself lies some way before them. For a
 * leaf it is the row that LF gives. Either way it names the next line to be needed.
 */
static inline uint64_t leaf_link(uint64_t base, uint8_t symbol)
{
    return base << LINK_SHIFT | (uint64_t)symbol << 1 | 1;
}

static inline uint64_t node_link(uint64_t line_offset, uint64_t node_offset)
{
    uint64_t position = (line_offset - ROOT_LINES) / LINE_BYTES * QUAD_DIGITS;
    return position << LINK_SHIFT | (line_offset - node_offset);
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
    uint64_t root_nodes; /* this and the rest are offsets */
    uint64_t routes;     /* for each symbol of the alphabet, for each tree */
    uint64_t groups;     /* 64 bits: the marks before each GROUP_ROWS */
    uint64_t buckets;    /* 16 bits: the low half of that before each BUCKET_ROWS */
    uint64_t marks;      /* 8 bits: the place of each in its bucket */
};

_Static_assert(sizeof(struct unpacked) <= ROOT_LINES, "it precedes the root lines");

extern const struct transform_ops unpacked_ops;

/* The bytes to give unpack_blocks(): at most `memory`, or 0 if that is clearly too little. */
uint64_t unpacked_room(const struct blocks *blocks, bool marks, uint64_t memory);

/* Returns the bytes used, or 0 if the room ran out. The rest of the arena is not touched. */
uint64_t unpack_blocks(struct task *task, const struct blocks *blocks, bool marks, void *arena,
                       uint64_t room);

#endif
