/*
 * A text held in memory that follows what is distinct in it, and not its length.
 *
 * The text is cut into chunks at places that its content decides, so that copies are cut alike, and
 * each distinct chunk is kept once. These are the leaves. The sequence of their numbers is cut in
 * the same way into chunks of chunks, and so on up to one root. This is prefix-free parsing
 * (Boucher et al.) applied again to its own output. Text that is new costs about 1.3 bytes a byte,
 * an edit to a copy one chunk at each level, and a copy next to nothing.
 *
 * The tree is made from a stream, and then stands in for the text: see chunk_reader.h.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_TREE_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_TREE_H

#include "engine/job.h"

enum {
    CHUNK_MOST_BYTES = 512,
    CHUNK_MOST_CHILDREN = 32,
    CHUNK_LEVELS = 48 /* at most, since a chunk above the leaves has two children or more */
};

/* Chunks are numbered in the order in which they first end, so children precede their parents. */
struct chunk {
    uint64_t length;   /* of its text */
    uint32_t first;    /* of its bytes in `bytes`, or of its children in `children` */
    uint32_t children; /* how many; 0 for a leaf */
    uint32_t hash;
    uint32_t follower; /* of a leaf: the leaf that came after it last time, plus 1 */
};

struct chunk_tree {
    struct pool *pool;
    struct chunk *chunks;
    uint8_t *bytes; /* of the distinct leaves, one after another */
    uint32_t *children;
    uint64_t chunk_count, byte_count, child_count;
    uint64_t length;             /* of the text */
    uint32_t root;               /* once it has ended */
    struct chunk_growth *growth; /* until then */
};

/* The arrays are blocks of `pool`, and go with it if a step fails. */
int chunk_tree_begin(struct chunk_tree *tree, struct pool *pool);

/* Appends bytes. The tree does not depend on how the text is parted among calls. */
int chunk_tree_put(struct chunk_tree *tree, const uint8_t *bytes, size_t length);

/* There must have been at least one byte. */
int chunk_tree_end(struct chunk_tree *tree);

/* All three, for the text of a job. */
int chunk_tree_of_job(struct chunk_tree *tree, const struct job *job, struct progress progress);

/* Accepts a tree that is zeroed or freed. */
void chunk_tree_free(struct chunk_tree *tree);

/* What it takes once it has ended. */
static inline uint64_t chunk_tree_memory(const struct chunk_tree *tree)
{
    return tree->byte_count + tree->chunk_count * sizeof *tree->chunks +
           tree->child_count * sizeof *tree->children;
}

#endif
