/* Every kind and option that the conformance suite runs. */
#ifndef QUIRE_TESTS_VARIANTS_H
#define QUIRE_TESTS_VARIANTS_H

#include "tests/support/fixture.h"
#include <stdbool.h>

struct variant {
    const char *kind, *options;
    bool with_seams; /* these are the engine's and need long texts, so a few variants will do */
};

extern const struct variant variants[];
extern const size_t variant_count;

/* Runs a test for each, with the variant as its state, and returns the failures. */
int run_for_variants(const char *name, CMUnitTestFunction test, CMFixtureFunction set_up,
                     CMFixtureFunction tear_down);

#endif
