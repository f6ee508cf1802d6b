/*
 * The LZ77 index of Bille, Ettienne, Gørtz and Vildhøj: what an open segment holds, and what the
 * files of the kind offer each other.
 *
 * The text is cut at the `tau` positions after each border. A cut's left string is the text before
 * it, read backwards as far as the start of the first phrase whose border is that near. Its right
 * string is the suffix after it. Each side's strings are sorted into rows, and grid.h pairs them.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_INDEX_H
#define QUIRE_ENGINE_KINDS_LZ77_INDEX_H

#include "engine/kinds/lz77/copies.h"
#include "engine/kinds/lz77/grid.h"
#include "engine/kinds/lz77/long_heads.h"
#include "engine/kinds/lz77/phrases.h"
#include "engine/kinds/lz77/shortcuts.h"
#include "engine/kinds/lz77/signed_grammar.h"
#include "engine/shared/grammar/chunk_gauge.h"
#include "engine/shared/grammar/held_text.h"

enum lz77_option {
    LZ77_SEARCH,
    LZ77_EXTRACT,
    LZ77_TAU,
    LZ77_X,
    LZ77_FINGERPRINT_BITS,
    LZ77_OPTIONS
};

/* The choices, in the order of the options' table. */
enum lz77_search {
    LZ77_SEARCH_FINGERPRINT,
    LZ77_SEARCH_BINARY
};

enum lz77_extract {
    LZ77_EXTRACT_GRAMMAR,
    LZ77_EXTRACT_SOURCES
};

enum lz77_side {
    LZ77_LEFT,
    LZ77_RIGHT,
    LZ77_SIDES
};

/* Section "lz77" has only facts. Readers of its first version keep positions in 31 bits. */
enum {
    LZ77_NARROW_VERSION = 1,
    LZ77_VERSION = 2,
    LZ77_FACT_SHIFT = 0,
    LZ77_FACT_UNCUT_PHRASES,
    LZ77_FACTS
};

#define LZ77_NAME "lz77"
#define LZ77_MOST_NARROW ((uint64_t)INT32_MAX - 1)
#define LZ77_MOST_TEXT (((uint64_t)1 << TABLE_POSITION_BITS) - 1)

static inline const char *lz77_side_name(enum lz77_side side)
{
    return side == LZ77_LEFT ? "left" : "right";
}

struct lz77_index {
    uint64_t n;
    uint32_t tau;
    uint32_t block_size; /* no phrase is longer */
    bool has_tries, has_grammar;
    struct phrases phrases;
    struct copies copies;
    struct grid grid;
    struct long_heads long_heads;
    struct trie tries[LZ77_SIDES];
    struct shortcuts shortcuts[LZ77_SIDES];
    struct signed_grammar grammar;
    struct fingerprinter fingerprinter;

    /* Quicker ways to the text of rows, which only a task's own copy of the index may have. */
    const struct held_text *held;
    struct text_cache *cache;
};

/* build.c */
int lz77_build(struct job *job);
uint64_t lz77_need(const uint64_t *options, const struct text_census *census);
struct kind_estimate lz77_estimate(const struct kind_means *means, uint64_t n);

/* search.c: adds the occurrences of a pattern to the tally, whose `m` is set. */
void lz77_search(struct task *task, const struct lz77_index *index, const uint8_t *pattern,
                 struct tally *tally);

/* verify.c. The second is the deep check, and `held` may be NULL. */
void lz77_verify(struct task *task, const void *self);
void lz77_audit(struct task *task, const void *self, const struct held_text *held);

#endif
