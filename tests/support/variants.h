/* Every kind and option that the conformance suite runs. */
#ifndef QUIRE_TESTS_VARIANTS_H
#define QUIRE_TESTS_VARIANTS_H

#include <stddef.h>

struct variant {
    const char *kind, *options;
};

extern const struct variant variants[];
extern const size_t variant_count;

#endif
