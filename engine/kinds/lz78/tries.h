/*
 * The LZ78 parse of a text and its two orders, in plain arrays: what every layout is written from.
 *
 * A phrase is the longest earlier phrase that the text goes on with, and one more letter. It has
 * three numbers, each from 0, which is the empty phrase in all three:
 *   its id        its place in the text;
 *   its preorder  its place in LZTrie, so that the phrases that start alike are a range;
 *   its rank      its place in RevTrie, which spells phrases backward, so that those that end alike
 *                 are a range.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_TRIES_H
#define QUIRE_ENGINE_KINDS_LZ78_TRIES_H

#include "engine/job.h"
#include "engine/kinds/lz78/alphabet.h"
#include "layout/succinct/tree.h"

enum {
    LZ78_ID_BITS = 28
};

#define LZ78_TEXT_MOST ((uint64_t)UINT32_MAX - 1)

struct lz78_tries {
    const uint8_t *text;
    uint32_t n;
    struct lz78_alphabet alphabet;
    uint32_t count;  /* of phrases, with the empty one */
    uint32_t height; /* the length of the longest */

    uint32_t *starts;  /* by id, and n + 1 after the last */
    uint32_t *parents; /* by id: the id of the phrase less its last letter */

    struct plain_tree trie; /* LZTrie */
    uint32_t *preorder_of, *id_at_preorder;

    uint32_t *rank_of, *id_at_rank;
    uint32_t *shared; /* by rank: how many last letters it has in common with the rank before */
};

/* The means of making them. */
struct lz78_work {
    struct pool *pool;
    unsigned threads;
    struct progress progress;
};

/* Of a text of 1 to LZ78_TEXT_MOST bytes. Fails with ERROR_BUDGET at 2^LZ78_ID_BITS phrases. */
int lz78_parse(struct lz78_work work, const uint8_t *text, uint32_t n, struct lz78_tries *tries);

/* Adds the two orders to a parse. */
int lz78_order(struct lz78_work work, struct lz78_tries *tries);

/* What a search asks about a phrase. The empty phrase lies between the last and the first. */
enum lz78_map {
    LZ78_ID_TO_PREORDER,
    LZ78_PREORDER_TO_START,
    LZ78_PREORDER_TO_PREVIOUS, /* the rank of the phrase before */
    LZ78_RANK_TO_END,
    LZ78_RANK_TO_NEXT,   /* the preorder of the phrase after */
    LZ78_RANK_TO_SUBTREE /* preorder << 32 | size; if the size is 1, the preorder may be left 0 */
};

/* Sets values[0..count) to what first, first + 1, ... map to. */
void lz78_true_map(const struct lz78_tries *tries, enum lz78_map map, uint32_t first,
                   uint64_t *values, size_t count);

/* Replaces each of items[0..count) by the array's entry there, prefetching. */
void lz78_gather(const uint32_t *array, uint64_t *items, size_t count);

static inline uint32_t lz78_length(const struct lz78_tries *tries, uint32_t id)
{
    return tries->starts[id + 1] - tries->starts[id];
}

/* Where the letters of a node end in the phrase of a descendant, both given by preorder. */
static inline uint32_t lz78_end_within(const struct lz78_tries *tries, uint32_t node,
                                       uint32_t descendant)
{
    return tries->starts[tries->id_at_preorder[descendant]] +
           lz78_length(tries, tries->id_at_preorder[node]);
}

/* The letter of a phrase that has `after` others after it; 0 if the phrase is too short. */
static inline uint16_t lz78_letter_from_end(const struct lz78_tries *tries, uint32_t id,
                                            uint32_t after)
{
    uint32_t position = tries->starts[id + 1] - 1 - after;
    if (after >= lz78_length(tries, id) || position == tries->n)
        return 0;
    return tries->alphabet.letter[tries->text[position]];
}

#endif
