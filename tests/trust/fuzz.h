/* What the libFuzzer targets share. */
#ifndef QUIRE_TESTS_TRUST_FUZZ_H
#define QUIRE_TESTS_TRUST_FUZZ_H

#include <stdlib.h>
#include <string.h>

#include "tools/lib/formats/buffer.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static inline void insist(bool condition)
{
    if (!condition)
        abort();
}

/* Releases both. */
static inline void insist_equal(struct buffer *one, struct buffer *other)
{
    insist(one->length == other->length &&
           (!one->length || !memcmp(one->bytes, other->bytes, one->length)));
    buffer_release(one);
    buffer_release(other);
}

static inline size_t piece_length(size_t left, size_t piece)
{
    return left < piece ? left : piece;
}

#endif
