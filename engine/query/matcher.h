/* Finds a pattern in a stream, overlaps included, in linear time (Knuth, Morris and Pratt). */
#ifndef QUIRE_ENGINE_QUERY_MATCHER_H
#define QUIRE_ENGINE_QUERY_MATCHER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct matcher {
    const uint8_t *pattern;
    size_t length;
    const uint32_t *borders;
    size_t matched; /* set it to 0 to start another stream */
};

/* `borders` has room for `length` items. It and the pattern must outlast the matcher. */
void matcher_init(struct matcher *matcher, const uint8_t *pattern, size_t length,
                  uint32_t *borders);

/* Moves *at to just past the next match and returns true, or to `end` and returns false. */
bool matcher_next(struct matcher *matcher, const uint8_t **at, const uint8_t *end);

#endif
