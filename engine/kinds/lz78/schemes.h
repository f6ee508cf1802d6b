/*
 * The paper's five navigation schemes. Each stores a few arrows, which are permutations between the
 * ways of naming a phrase; any other move is the cheapest route over them. The schemes are data
 * only: one writer stores any of them, and one router follows any of them.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_SCHEMES_H
#define QUIRE_ENGINE_KINDS_LZ78_SCHEMES_H

#include "engine/kinds/lz78/index.h"
#include "layout/succinct/permutation.h"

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

/* Writes arrow i < LZ78_ARROWS of the job's scheme, if it has so many. */
int lz78_scheme_write(struct job *job, const struct lz78_tries *tries, unsigned i);

/* The bits that a scheme's arrows take for each phrase, given the width of an id. */
uint64_t lz78_scheme_bits(const uint64_t *options, uint64_t width);

#endif
