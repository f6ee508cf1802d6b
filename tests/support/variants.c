#include "tests/support/variants.h"

#include <stdio.h>
#include <stdlib.h>

/* 5% of a small text holds no rule, so lcsa's variants ask for a dictionary by size. */
const struct variant variants[] = {
    {"lcsa", "", true},
    {"lcsa", "dictionary=1M", true},
    {"lcsa", "dictionary=1M group=1 sample=5", false},
    {"lcsa", "dictionary=1M repair=exact max-rule=4", false},
    {"lcsa", "dictionary=1M repair=psi", false},
    {"lcsa", "dictionary=1M search=binary", false},
    {"lcsa", "search=fm", false},

    {"fm", "", true},
    {"fm", "sample=0", true},
    {"fm", "sample=3", false},
    {"fm", "text=store", true},
    {"fm", "text=store coding=kz sample=0", false},
    {"fm", "coding=huffman sample=8", false},
    {"fm", "coding=huffman arity=4 sample=0", false},
    {"fm", "coding=huffman arity=16 sample=4", false},
    {"fm", "coding=kz k=1 sample=0", false},
    {"fm", "coding=kz k=3 sample=4", false},

    {"lz78", "", true},
    {"lz78", "scheme=0 tree=bp", false},
    {"lz78", "scheme=1", false},
    {"lz78", "scheme=2", false},
    {"lz78", "scheme=3 tree=bp inverse-step=15", false},
    {"lz78", "scheme=4 inverse-step=1", false},

    {"lz77", "", true},
    {"lz77", "search=binary extract=sources", false},
    {"lz77", "search=binary extract=grammar", false},
    {"lz77", "search=fingerprint extract=grammar", false},
    {"lz77", "search=fingerprint extract=grammar tau=4 x=4", false},

    {"slp", "", true},
    {"slp", "search=binary", false},
    {"slp", "grammar=balanced", false},
    {"slp", "grammar=balanced search=binary", false},
};

const size_t variant_count = sizeof variants / sizeof *variants;

int run_for_variants(const char *name, CMUnitTestFunction test, CMFixtureFunction set_up,
                     CMFixtureFunction tear_down)
{
    struct CMUnitTest *tests = must_alloc(variant_count, sizeof *tests);
    char(*names)[96] = must_alloc(variant_count, sizeof *names);
    for (size_t i = 0; i < variant_count; i++) {
        snprintf(names[i], sizeof names[i], "%s %s", variants[i].kind, variants[i].options);
        tests[i] = (struct CMUnitTest){names[i], test, set_up, tear_down, (void *)&variants[i]};
    }
    int failed = _cmocka_run_group_tests(name, tests, variant_count, NULL, NULL);
    free(names);
    free(tests);
    return failed;
}
