/*
 * The LZ77 parse of a text in memory.
 *
 * A phrase is a copy of earlier text and then one letter of its own, its border. The copy is the
 * longest there is that leaves the text a last letter, and it may overlap its source. Of equal
 * sources an early one is taken, which keeps chains of copies short.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_LZ77_PARSE_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_LZ77_PARSE_H

#include "engine/job.h"

#define LZ77_MOST_TEXT ((uint64_t)INT32_MAX - 1)

struct lz77_phrase {
    uint32_t source; /* before the phrase's start; 0 if the copy is empty */
    uint32_t border; /* the position of its last letter; the next phrase starts after it */
};

struct lz77_parse {
    struct lz77_phrase *phrases; /* from the pool */
    size_t count;
};

static inline uint32_t lz77_phrase_start(const struct lz77_parse *parse, size_t k)
{
    return k ? parse->phrases[k - 1].border + 1 : 0;
}

/*
 * Parses `text`, the job's as job_load_text() gives it, of at most LZ77_MOST_TEXT bytes. The suffix
 * array that this takes is left in *suffixes, or freed if that is NULL.
 */
int lz77_parse(const struct job *job, const uint8_t *text, struct progress progress,
               struct lz77_parse *parse, uint32_t **suffixes);

/* What lz77_parse() takes at its peak, beside the text and 12 bytes a phrase. */
uint64_t lz77_parse_memory(uint64_t n);

/* Cuts phrases so that every block of 2^shift bytes ends with a border. */
int lz77_parse_cut(struct pool *pool, struct lz77_parse *parse, unsigned shift);

#endif
