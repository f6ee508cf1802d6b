/*
 * The search of Arroyuelo and Navarro, "Practical Approaches to Reduce the Space Requirement of
 * Lempel-Ziv-Based Compressed Text Indices". An occurrence touches one phrase (type 1), two (type
 * 2) or more (type 3). They are sought in the order that finds a first one soonest.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_SEARCH_H
#define QUIRE_ENGINE_KINDS_LZ78_SEARCH_H

#include "engine/kinds/lz78/index.h"

enum lz78_level {
    LZ78_LEVEL_PHRASE, /* type 1, at the start of a phrase */
    LZ78_LEVEL_INSIDE, /* the rest of type 1 */
    LZ78_LEVEL_PAIR,   /* type 2 */
    LZ78_LEVEL_RUN,    /* type 3 */
    LZ78_LEVEL_NONE
};

uint64_t lz78_count(struct task *task, const void *self, const uint8_t *pattern, size_t m);
void lz78_locate(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                 struct hits *hits);
bool lz78_exists(struct task *task, const void *self, const uint8_t *pattern, size_t m);

/* The level at which a search meets its first occurrence. */
enum lz78_level lz78_first_level(struct task *task, const void *self, const uint8_t *pattern,
                                 size_t m);

/* The rest is shared by search.c and runs.c. */

struct lz78_search {
    const struct lz78_index *index;
    const uint8_t *pattern;
    uint16_t *letters;
    uint32_t m;
    struct hits *hits; /* NULL if only counting */
    bool one_is_enough;
    uint64_t found;

    struct lz78_range *endings; /* [i - 1]: the phrases that end with the first i letters */
    uint32_t ending_count;
};

static inline bool lz78_is_over(const struct lz78_search *search)
{
    return search->one_is_enough && search->found;
}

/* Counts occurrences, and hands them on if they are being located. Else `positions` is not read. */
void lz78_report(struct task *task, struct lz78_search *search, const uint64_t *positions,
                 uint64_t count);

/* Finds the occurrences of type 3. */
void lz78_find_runs(struct task *task, struct lz78_search *search);

#endif
