/*
 * An LZ77 parse from a chunk tree, for a text that is too long for lz77_parse().
 *
 * Every chunk that has stood earlier gives a long copy, which is stretched both ways as far as the
 * text agrees. What no such copy covers is the kernel: it is no longer than the distinct leaves,
 * and is parsed exactly. Phrases copy earlier text as in any parse, but need not be the longest.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_PARSE_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_CHUNK_PARSE_H

#include "engine/shared/grammar/chunk_gauge.h"
#include "engine/shared/grammar/lz77_parse.h"

int chunk_parse(const struct job *job, const struct chunk_tree *tree, struct progress progress,
                struct lz77_parse *parse);

/* What a kind takes of memory after parsing, beside the text or the tree. */
struct parse_plan {
    const uint64_t *options;
    census_need *afterwards;
};

/* The census_need of a build that starts with parse_text(). */
uint64_t parse_need(struct parse_plan plan, const struct text_census *census);

/* A job's text and its parse. Either `tree`, or `bytes` and `suffixes`, hold the text. */
struct parsed_text {
    struct lz77_parse parse;
    uint8_t *bytes;
    uint32_t *suffixes;
    struct chunk_tree tree;
};

/* Parses exactly if the pool is expected to hold that, and otherwise from a chunk tree. */
int parse_text(const struct job *job, struct parse_plan plan, struct progress progress,
               struct parsed_text *text);

/* The letter_at() of lz77_parse_cut(), for a struct parsed_text. */
uint8_t parsed_letter(const void *parsed_text, uint64_t position);

#endif
