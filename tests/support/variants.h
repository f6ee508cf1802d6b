/* Every kind and option that the conformance suite runs. */
#ifndef QUIRE_TESTS_VARIANTS_H
#define QUIRE_TESTS_VARIANTS_H

#include <stdbool.h>
#include <stddef.h>

struct variant {
    const char *kind, *options;
    bool with_seams; /* these are the engine's and need long texts, so a few variants will do */
};

extern const struct variant variants[];
extern const size_t variant_count;

#endif
