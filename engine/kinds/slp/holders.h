/*
 * The part of a grammar that holds a pattern: every symbol in whose expansion it occurs, each once,
 * with the number of those occurrences and links to the children that have some of them.
 *
 * A link passes over any symbol that only hands on the occurrences of one child. So each holder
 * that a link leads to has a primary occurrence or two links, and listing takes O(1) steps a hit.
 */
#ifndef QUIRE_ENGINE_KINDS_SLP_HOLDERS_H
#define QUIRE_ENGINE_KINDS_SLP_HOLDERS_H

#include "engine/kinds/slp/primary.h"

/* Holders and splits are numbered from 1, and 0 is none. */
struct holder {
    uint32_t links[SLP_SIDES];
    uint32_t offsets[SLP_SIDES]; /* in the symbol, of the holders linked to */
    uint32_t junction;           /* the length of its left child */
    uint32_t splits;             /* its first primary occurrence */
    uint32_t count;              /* of occurrences; 0 until the links are made */
    uint32_t symbol;
};

/* A primary occurrence in a holder. They are chained from left to right. */
struct holder_split {
    uint32_t split, next;
};

/*
 * A root is a word: a place of the sequence in the high half. In the low half is the holder that
 * stands there, or the complement of the split of an occurrence that is primary there. So roots
 * sort into text order.
 */
static inline bool root_is_primary(uint64_t root)
{
    return root >> 31 & 1;
}

/*
 * Where a count stops on its way up: a popular symbol, which stands `weight` times in the parse
 * tree. Nothing links to its holder, so its occurrences are in no other holder's count.
 */
struct holder_stop {
    uint32_t holder;
    uint64_t weight;
};

enum holders_goal {
    HOLDERS_TO_COUNT,
    HOLDERS_TO_LOCATE /* with no stops */
};

struct holders {
    struct primary_sink sink;
    const struct slp *slp;
    enum holders_goal goal;
    uint64_t steps_left;

    struct holder *items;
    size_t count, capacity;
    struct holder_split *splits;
    size_t split_count, split_capacity;
    uint64_t *roots;
    size_t root_count, root_capacity;
    struct holder_stop *stops;
    size_t stop_count, stop_capacity;

    uint64_t *table; /* a symbol and its holder, in each slot that is not 0 */
    unsigned table_bits;
    size_t generation; /* the first holder of those being visited */
};

/* Finds them, or returns false once that has taken about `most_steps`. Free them either way. */
bool holders_find(struct task *task, const struct slp *slp, const uint8_t *pattern, size_t m,
                  uint64_t most_steps, enum holders_goal goal, struct holders *holders);

void holders_free(struct task *task, struct holders *holders);

#endif
