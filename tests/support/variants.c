#include "tests/support/variants.h"

/* 5% of a small text holds no rule, so lcsa's variants ask for a dictionary by size. */
const struct variant variants[] = {
    {"lcsa", ""},
    {"lcsa", "dictionary=1M"},
    {"lcsa", "dictionary=1M group=1 sample=5"},
    {"lcsa", "dictionary=1M repair=exact max-rule=4"},
    {"lcsa", "dictionary=1M repair=psi"},
    {"lcsa", "dictionary=1M search=binary"},
    {"lcsa", "search=fm"},

    {"fm", ""},
    {"fm", "sample=0"},
    {"fm", "sample=3"},
    {"fm", "coding=huffman sample=8"},
    {"fm", "coding=huffman arity=4 sample=0"},
    {"fm", "coding=huffman arity=16 sample=4"},
    {"fm", "coding=kz k=1 sample=0"},
    {"fm", "coding=kz k=3 sample=4"},

    {"lz78", ""},
    {"lz78", "scheme=0 tree=bp"},
    {"lz78", "scheme=1"},
    {"lz78", "scheme=2"},
    {"lz78", "scheme=3 tree=bp inverse-step=15"},
    {"lz78", "scheme=4 inverse-step=1"},

    {"lz77", ""},
    {"lz77", "search=binary extract=sources"},
    {"lz77", "search=binary extract=grammar"},
    {"lz77", "search=fingerprint extract=grammar"},
    {"lz77", "search=fingerprint extract=grammar tau=4 x=4"},

    {"slp", ""},
    {"slp", "search=binary"},
    {"slp", "grammar=balanced"},
    {"slp", "grammar=balanced search=binary"},
};

const size_t variant_count = sizeof variants / sizeof *variants;
