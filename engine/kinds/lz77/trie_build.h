/* Builds the trie of trie.h in one pass over sorted strings. */
#ifndef QUIRE_ENGINE_KINDS_LZ77_TRIE_BUILD_H
#define QUIRE_ENGINE_KINDS_LZ77_TRIE_BUILD_H

#include "engine/kinds/lz77/trie.h"
#include "engine/shared/grammar/substrings.h"
#include "io/base/machine.h"

struct trie_vertex {
    uint32_t offset; /* of its node */
    uint32_t row;    /* its first */
    uint16_t depth, parent_depth;
};

struct trie_row {
    uint16_t common;     /* with the row before, up to TRIE_DEPTH */
    uint16_t node_depth; /* of the lowest node above it */
};

/* What is known of a trie once it is written. The arrays are blocks of the job's pool. */
struct trie_outline {
    const struct substrings *strings;
    struct trie_row *rows;
    struct trie_vertex *vertices; /* the nodes, with the root last */
    size_t vertex_count;
};

/* The flags of a section that is resident if *room allows, which it then takes from. */
static inline uint32_t resident_within(uint64_t *room, uint64_t bytes)
{
    if (bytes > *room)
        return SECTION_PAGED;
    *room -= bytes;
    return SECTION_RESIDENT;
}

/* The first bytes of a row, which may be past the last. */
static ALWAYS_INLINE void trie_prefetch_row(const struct substrings *strings, uint64_t row)
{
    if (row < strings->count)
        __builtin_prefetch(substring_origin(strings, &strings->items[row]));
}

/* There must be at least one string. */
int trie_write(const struct job *job, const char *name, const struct substrings *sorted,
               uint64_t *resident_room, struct trie_outline *outline);

void trie_outline_free(struct pool *pool, struct trie_outline *outline);

#endif
