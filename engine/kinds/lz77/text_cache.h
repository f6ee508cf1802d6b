/*
 * The text that one search has extracted. A long periodic pattern matches at most of its splits,
 * and compares itself with the same stretches of text at each. Other patterns extract little more
 * than their length, so nothing is kept until a search has extracted several times that.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_TEXT_CACHE_H
#define QUIRE_ENGINE_KINDS_LZ77_TEXT_CACHE_H

#include "io/task/task.h"

/* Starts with all but the first member zeroed. The lanes of a query share it. */
struct text_cache {
    uint64_t patience; /* bytes still to be extracted before any are kept */
    struct cached_stretch **stretches;
};

struct lz77_index;

/* Returns false, having read nothing, while it is too soon to keep text. */
bool text_cache_read(struct task *task, struct text_cache *cache, const struct lz77_index *index,
                     uint64_t from, size_t length, uint8_t *out);

void text_cache_clear(struct task *task, struct text_cache *cache);

#endif
