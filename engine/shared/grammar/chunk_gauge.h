/*
 * Foresees the memory of a build from the distinct text, so that a segment can end before it is too
 * large. A kind gives its own model of what a text of some census needs.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_GAUGE_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_GAUGE_H

#include "engine/kind.h"
#include "engine/shared/grammar/chunk_tree.h"

struct text_census {
    uint64_t length;
    uint64_t distinct;    /* bytes in the leaves of its chunk tree */
    uint64_t links;       /* children in that tree */
    uint64_t tree_memory; /* of that tree */
    uint64_t phrases;     /* about as many as its LZ77 parse has, or more */
    uint64_t symbols;     /* likewise, the rules and the sequence of a Re-Pair grammar */
};

/* The bytes that a build takes at its peak, or NEED_IMPOSSIBLE. It must grow with the text. */
typedef uint64_t census_need(const uint64_t *options, const struct text_census *census);

#define NEED_IMPOSSIBLE (UINT64_MAX / 2)

/* For n bytes of noise, which is the worst case; and for n bytes of prose or code. */
struct text_census census_of_noise(uint64_t n);
struct text_census census_of_usual(uint64_t n);

/* Takes a pass over the distinct bytes, and a byte of the pool for each two of them. */
int census_of_tree(const struct chunk_tree *tree, struct progress progress,
                   struct text_census *census);

/* The gauge() of struct kind, for a kind with this model. */
int chunk_gauge(struct gauge *gauge, const uint8_t *bytes, size_t length, census_need *need);

#endif
