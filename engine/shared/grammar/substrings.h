/* Sorts substrings of a text in memory, read forwards or backwards. */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_SUBSTRINGS_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_SUBSTRINGS_H

#include "engine/job.h"

/* Bytes [start, start + length) of the text. */
struct substring {
    uint64_t start, length;
    uint64_t key; /* the sorter's */
    uint32_t id;  /* the caller's */
};

struct substrings {
    const uint8_t *text;
    bool reversed; /* each is read from its last byte to its first */
    struct substring *items;
    uint64_t count;
};

/* Byte number `depth` < item->length, in the direction of reading. */
static inline uint8_t substring_byte(const struct substrings *set, const struct substring *item,
                                     uint64_t depth)
{
    return set->text[item->start + (set->reversed ? item->length - 1 - depth : depth)];
}

/* How many leading bytes two substrings share, up to `most`, given that they share `known`. */
uint64_t substrings_common(const struct substrings *set, const struct substring *a,
                           const struct substring *b, uint64_t known, uint64_t most);

/*
 * Sorts in place, a string before those that it is a prefix of. The order of equal strings is
 * arbitrary but repeatable. Expected time: O(count log count), plus a step for every seven bytes
 * that it takes to tell a string from the others.
 */
int substrings_sort(struct pool *pool, struct substrings *set, struct progress progress);

#endif
