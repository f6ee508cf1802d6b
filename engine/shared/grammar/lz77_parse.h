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

/* The most text whose suffixes are sorted to find copies. */
#define LZ77_MOST_MATCHED ((uint64_t)INT32_MAX - 1)

struct lz77_phrase {
    uint64_t border;      /* the position of its last letter; the next phrase starts after it */
    uint64_t source : 56; /* before the phrase's start; 0 if the copy is empty */
    uint64_t letter : 8;
};

static inline struct lz77_phrase lz77_phrase_of(uint64_t start, uint64_t copied, uint64_t source,
                                                uint8_t letter)
{
    return (struct lz77_phrase){start + copied, copied ? source : 0, letter};
}

struct lz77_parse {
    struct lz77_phrase *phrases; /* from the pool */
    size_t count;
};

static inline uint64_t lz77_phrase_start(const struct lz77_parse *parse, size_t k)
{
    return k ? parse->phrases[k - 1].border + 1 : 0;
}

/* Parses `text`, the job's as job_load_text() gives it, and leaves its suffix array too. */
int lz77_parse(const struct job *job, const uint8_t *text, struct progress progress,
               struct lz77_parse *parse, uint32_t **suffixes);

/* What that takes for n bytes while it finds phrases, beside the text. */
uint64_t lz77_parse_memory(uint64_t n);

/* Finds the phrase that would start at a position of a text. Positions must ascend. */
struct lz77_matcher;
int lz77_matcher_find(struct lz77_matcher *matcher, uint32_t start, struct lz77_phrase *phrase);

/* A way to parse the job's text with the help of a matcher over `bytes`, which may be another. */
struct lz77_method {
    const uint8_t *bytes; /* JOB_TEXT_SLACK more must follow them */
    uint64_t length;
    int (*phrase_at)(void *context, struct lz77_matcher *matcher, uint64_t start,
                     struct lz77_phrase *phrase);
    void *context;
};

/* The suffix array of `bytes` is left in *suffixes, or freed if that is NULL. */
int lz77_parse_by(const struct job *job, struct lz77_method method, struct progress progress,
                  struct lz77_parse *parse, uint32_t **suffixes);

/*
 * Cuts phrases so that every block of 2^shift bytes ends with a border. letter_at() gives a byte of
 * the text.
 */
int lz77_parse_cut(struct pool *pool, struct lz77_parse *parse, unsigned shift,
                   uint8_t (*letter_at)(const void *text, uint64_t position), const void *text);

#endif
