/*
 * The paper's five navigation schemes. Each stores a few arrows, which are permutations between the
 * ways of naming a phrase; any other move is the cheapest route over them. The schemes are data
 * only: one writer stores any of them, and one router follows any of them.
 */
#ifndef QUIRE_ENGINE_LZ78_SCHEMES_H
#define QUIRE_ENGINE_LZ78_SCHEMES_H

#include "engine/lz78/tries.h"
#include "layout/permutation.h"

enum lz78_space {
    LZ78_ID,
    LZ78_PREORDER,
    LZ78_RANK,
    LZ78_NODE, /* the place in LZTrie's parentheses */
    LZ78_SPACES
};

enum {
    LZ78_SCHEMES = 5,
    LZ78_ARROWS = 4 /* at most */
};

/* The first move of a route. */
struct lz78_hop {
    enum {
        LZ78_HOP_ARROW,
        LZ78_HOP_INVERSE,
        LZ78_HOP_TREE
    } way;
    unsigned arrow;
    enum lz78_space reaches;
    uint32_t cost; /* of the whole route, in cache misses, roughly */
};

struct lz78_scheme {
    const struct tree *trie;
    struct permutation arrows[LZ78_ARROWS]; /* of one without an inverse, only `forward` */
    struct lz78_hop hops[LZ78_SPACES][LZ78_SPACES];
};

void lz78_scheme_open(struct task *task, struct segment *segment, unsigned number,
                      const struct tree *trie, struct lz78_scheme *scheme);

/* Renames up to PROBE_BATCH phrases. */
void lz78_scheme_move(struct task *task, const struct lz78_scheme *scheme, enum lz78_space from,
                      enum lz78_space to, uint64_t *items, size_t count);

void lz78_scheme_verify(struct task *task, const struct lz78_scheme *scheme);

/* `step` is the paper's 1/epsilon. */
int lz78_scheme_write(struct job *job, const struct lz78_tries *tries, unsigned number,
                      enum tree_form form, uint32_t step, struct progress progress);

#endif
