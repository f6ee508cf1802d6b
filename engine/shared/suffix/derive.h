/*
 * The columns of order.h for rows in memory. They all come from the text around the row's position,
 * which is one cache miss, and the cap on LCPs bounds the work.
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_DERIVE_H
#define QUIRE_ENGINE_SHARED_SUFFIX_DERIVE_H

#include "engine/shared/suffix/order.h"
#include "engine/shared/suffix/sort.h"

struct sorted_text {
    const uint8_t *text; /* readable for PREFIX_SLACK bytes past its length */
    uint64_t length;
    uint8_t before; /* stands for text[-1] */
    struct suffix_array array;
    uint64_t rows;
    unsigned lcp_cap;
};

/* It looks at the array from row first - 1 up to the last that it gives. */
void derive_rows(const struct sorted_text *sorted, uint64_t first, size_t count,
                 const struct suffix_rows *rows);

#endif
