/* grep's patterns, in each syntax, and the literals that are drawn from them. */
#include "tests/trust/fuzz.h"
#include "tools/lib/formats/perl_outline.h"
#include "tools/lib/formats/regex.h"

static void check_clause(const struct literal_set *clause)
{
    size_t count = 0;
    for (size_t start = 0, at = 0; at < clause->text.length; at++) {
        if (clause->text.bytes[at] != '\n')
            continue;
        insist(at - start >= clause->shortest);
        start = at + 1;
        count++;
    }
    insist(count == clause->count);
}

static void check(const uint8_t *patterns, size_t length, enum regex_syntax syntax, bool utf8)
{
    struct regex regex;
    if (!regex_parse(&regex, patterns, length, syntax, utf8)) {
        struct required_literals required;
        insist(regex.root->height <= REGEX_MAX_HEIGHT);
        regex_literals(&regex, &required);
        for (size_t i = 0; i < required.count; i++) {
            check_clause(&required.clauses[i]);
            insist(required.clauses[i].shortest <= regex_longest_match(&regex));
        }
        regex_literals_free(&required);
    }
    regex_free(&regex);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    uint8_t *patterns = malloc(size + 1);
    if (!patterns)
        return 0;
    memcpy(patterns, bytes, size);
    patterns[size] = '\n';
    for (enum regex_syntax syntax = REGEX_FIXED; syntax <= REGEX_BASIC; syntax++)
        check(patterns, size + 1, syntax, size % 2);
    struct buffer outline = {0};
    if (perl_outline(patterns, size + 1, &(bool){size % 3 == 0}, &outline))
        check(outline.bytes, outline.length, REGEX_EXTENDED, size % 2);
    buffer_release(&outline);
    free(patterns);
    return 0;
}
