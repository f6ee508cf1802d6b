/* Sorts substrings of a text, read forwards or backwards. The text is flat, or a chunk tree. */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_SUBSTRINGS_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_SUBSTRINGS_H

#include "engine/shared/grammar/chunk_reader.h"

/* Bytes [start, start + length) of the text. */
struct substring {
    uint64_t start : 48;
    uint64_t near : 16; /* in a tree: so many of its first bytes lie together, as a chunk_run */
    uint64_t length;
    uint64_t key;  /* the sorter's */
    uint32_t id;   /* the caller's */
    uint32_t home; /* where that run is */
};

struct substrings {
    const uint8_t *text; /* or the bytes of the tree */
    bool reversed;       /* each is read from its last byte to its first */
    struct substring *items;
    uint64_t count;
    struct chunk_reader *reader; /* in the same direction; NULL for a flat text */
};

/*
 * Makes the text of a set that of a tree, and finds the runs of its items. They spare most reads a
 * descent. Call it again after changing the items or the direction, and free `reader` in the end.
 */
int substrings_in_tree(struct substrings *set, const struct chunk_tree *tree);

/* Only the runs, for a set that has its reader. */
void substrings_find_runs(const struct substrings *set);

/* Where a string is read from: its first byte is there, or if it is reversed just before. */
static inline const uint8_t *substring_origin(const struct substrings *set,
                                              const struct substring *item)
{
    if (set->reader)
        return set->text + item->home;
    return set->text + item->start + (set->reversed ? item->length : 0);
}

/* How many of its bytes can be read from there. */
static inline uint64_t substring_near(const struct substrings *set, const struct substring *item)
{
    return set->reader ? item->near : item->length;
}

/* Bytes [depth, depth + count) of a string that has so many, in the direction of reading. */
void substring_read(const struct substrings *set, const struct substring *item, uint64_t depth,
                    size_t count, uint8_t *out);

static inline uint8_t substring_byte(const struct substrings *set, const struct substring *item,
                                     uint64_t depth)
{
    uint8_t byte;
    if (LIKELY(depth < substring_near(set, item)))
        return *(set->reversed ? substring_origin(set, item) - 1 - depth
                               : substring_origin(set, item) + depth);
    substring_read(set, item, depth, 1, &byte);
    return byte;
}

/* How many leading bytes two substrings share, up to `most`, given that they share `known`. */
uint64_t substrings_common(const struct substrings *set, const struct substring *a,
                           const struct substring *b, uint64_t known, uint64_t most);

/*
 * Sorts in place, a string before those that it is a prefix of. The order of equal strings is
 * arbitrary but repeatable. Expected time: O(count log count), plus a step for every seven of the
 * first few dozen bytes that a string shares with others, and O(log count) comparisons past those.
 */
int substrings_sort(struct pool *pool, struct substrings *set, struct progress progress);

#endif
