/* The strings of the rows, read from the text; and the search for the rows that have a prefix. */
#ifndef QUIRE_ENGINE_KINDS_LZ77_ROWS_H
#define QUIRE_ENGINE_KINDS_LZ77_ROWS_H

#include "engine/kinds/lz77/index.h"
#include "engine/kinds/lz77/sources.h"

/* `length` bytes of the text, from `cut` on or else from just before it backwards. */
struct row_string {
    uint64_t cut, length;
    enum lz77_side side;
    struct known_text known; /* may speed up reading it */
};

/* `prefixes` is as shortcuts_follow() asks. */
struct row_query {
    const uint8_t *bytes;
    const uint32_t *prefixes;
    size_t length;
};

struct row_comparison {
    size_t common;
    int order; /* of the string against the query; 0 if the query is a prefix of it */
};

/* The extract() of struct kind. */
void lz77_extract(struct task *task, const void *self, uint64_t from, size_t length, uint8_t *out);

/* The string on one side of a cut, which is checked. */
struct row_string row_string_of_cut(struct task *task, const struct lz77_index *index,
                                    enum lz77_side side, uint64_t cut);

struct row_string row_string_at(struct task *task, const struct lz77_index *index,
                                enum lz77_side side, uint32_t row);

/* Bytes [from, from + length) of a string, in its direction of reading. */
void row_read(struct task *task, const struct lz77_index *index, struct row_string string,
              size_t from, size_t length, uint8_t *out);

/* Given that they share `known` bytes, extracts in growing steps until they differ. */
struct row_comparison row_compare(struct task *task, const struct lz77_index *index,
                                  struct row_string string, struct row_query query, size_t known,
                                  size_t first_step);

/*
 * The rows of which the query is a prefix. If there are none, an index with tries may give some
 * other range: checking any one of its rows against the text tells which case it is.
 */
struct row_range rows_find(struct task *task, const struct lz77_index *index, enum lz77_side side,
                           struct row_query query);

#endif
