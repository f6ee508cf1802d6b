/*
 * Weak prefix search: a compact trie over sorted strings, called rows, that keeps no string.
 *
 * Only the root and the vertices above more than TRIE_BUCKET rows are stored as nodes, in section
 * NAME.nodes. Their other children are gathered into buckets of adjacent rows, which are searched
 * blindly in NAME.keys. Strings are cut off at TRIE_DEPTH bytes. A node lies within one page:
 *
 *   first row (32 bits), end row (32), depth (16), edges (16),
 *   then of each edge its first letter (8), then its rows (8), then its target (32).
 *
 * An edge of 0 rows leads to the node at offset `target`, and any other to the bucket from row
 * `target`. A row's key is two bytes: how far past its node's depth it agrees with the row before
 * (TRIE_TIE if that far or more, or if they are equal), and its next letter. Fact of NAME.nodes:
 * the offset of the root.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_TRIE_H
#define QUIRE_ENGINE_KINDS_LZ77_TRIE_H

#include "layout/file/segment.h"

enum {
    TRIE_VERSION = 1,
    TRIE_BUCKET = 255,
    TRIE_DEPTH = 1024,
    TRIE_TIE = 255,
    TRIE_NODE_HEAD = 12,
    TRIE_EDGE = 6,
    TRIE_KEY = 2
};

struct trie {
    const struct section *nodes, *keys;
    uint32_t rows;
    uint32_t root;
};

struct row_range {
    uint32_t first, end;
};

/*
 * If the query is a prefix of some rows, they are `rows`. Otherwise `rows` may be any range, but
 * no row of it has that prefix. Only if `tied` is set, `rows` may hold others beside those wanted.
 */
struct trie_answer {
    struct row_range rows;
    bool tied;
    bool of_node; /* the range is a node's own, not a part of a bucket */
};

/* Reads nothing. */
void trie_open(struct task *task, struct segment *segment, const char *name, uint32_t rows,
               struct trie *trie);

uint32_t trie_depth(struct task *task, const struct trie *trie, uint32_t node);

/*
 * Searches from `node`, which is the root, or else on the query's path if the query is a prefix of
 * some row. A step for each node passed, and then one read of keys.
 */
struct trie_answer trie_find(struct task *task, const struct trie *trie, uint32_t node,
                             const uint8_t *query, size_t length);

#endif
