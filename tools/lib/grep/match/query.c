#include "tools/lib/grep/match/query.h"

#include <string.h>

#include "tools/lib/formats/perl_outline.h"

enum {
    /* Beyond these, the states of a DFA for fixed strings might not fit in its memory. */
    MOST_STRING_BYTES = 64 << 10,
    LONGEST_STRING = 256,

    SHORTEST_NEEDLE = 8 /* memmem() takes longer than a DFA to look for less */
};

static bool has_operators(const struct grep_settings *settings)
{
    const struct buffer *patterns = &settings->patterns;
    for (size_t i = 0; settings->syntax != QUIRE_GREP_FIXED && i < patterns->length; i++)
        if (patterns->bytes[i] && strchr("\\.[*^$+?{(|", patterns->bytes[i]))
            return true;
    return false;
}

/* Whether a pattern's bytes might match inside a character. */
static bool has_stray_bytes(const struct grep_settings *settings)
{
    const struct buffer *patterns = &settings->patterns;
    return settings->charset.utf8 &&
           utf8_valid_prefix(patterns->bytes, patterns->length) < patterns->length;
}

/* `is_string` if the patterns are fixed strings, whose literals are known already. */
static quire_status compile_automaton(struct query *query, bool is_string)
{
    const struct grep_settings *settings = query->settings;
    enum regex_syntax syntax = settings->syntax == QUIRE_GREP_BASIC ? REGEX_BASIC : REGEX_EXTENDED;
    struct automaton *automaton = &query->automaton;
    struct regex regex;
    const char *error = regex_parse(&regex, settings->patterns.bytes, settings->patterns.length,
                                    is_string ? REGEX_FIXED : syntax, settings->charset.utf8);
    quire_status status = error ? failure(QUIRE_E_ARGUMENT, "bad regular expression: %s", error)
                                : nfa_from_regex(&automaton->nfa, &regex, settings);
    if (!status && !is_string) {
        query->literals_are_matches = regex_literals(&regex, &query->required);
        query->longest_match = regex_longest_match(&regex);
    }
    regex_free(&regex);
    TRY(status);
    dfa_columns_init(&automaton->columns, &automaton->nfa);
    automaton->is_slow = &query->is_slow;
    query->engine = automaton->nfa.has_back_reference ? &backtrack_engine : &automaton_engine;
    query->program = automaton;
    return QUIRE_OK;
}

static quire_status compile_strings(struct query *query)
{
    const struct grep_settings *settings = query->settings;
    struct lines patterns = patterns_of(settings);
    struct literal_set all = {.shortest = SIZE_MAX};
    size_t longest = 0;
    for (size_t at = 0, end; at < patterns.length; at = end, all.count++) {
        end = end_of_line(&patterns, at);
        all.shortest = end - at - 1 < all.shortest ? end - at - 1 : all.shortest;
        longest = end - at - 1 > longest ? end - at - 1 : longest;
    }
    if (all.count && all.shortest) {
        if (!buffer_add(&all.text, patterns.bytes, patterns.length))
            return failure_memory();
        query->required.clauses[query->required.count++] = all;
        query->literals_are_matches = true;
    }
    query->longest_match = longest * (settings->ignore_case ? UTF8_MAX : 1);
    if (all.count == 1 && all.shortest && !settings->ignore_case && !settings->words &&
        !settings->whole_lines && !has_stray_bytes(settings) &&
        !memchr(patterns.bytes, 0, patterns.length))
        return QUIRE_OK;
    if (patterns.length <= MOST_STRING_BYTES && longest <= LONGEST_STRING)
        return compile_automaton(query, true);
    query->engine = &strings_engine;
    quire_status status = strings_compile(settings, &query->strings);
    query->program = query->strings;
    return status;
}

static quire_status compile_perl(struct query *query)
{
    const struct grep_settings *settings = query->settings;
    struct buffer outline = {0};
    struct regex regex = {0};
    TRY(perl_compile(settings, &query->perl));
    query->engine = &perl_engine;
    query->program = query->perl;
    if (perl_outline(settings->patterns.bytes, settings->patterns.length,
                     &query->literals_ignore_case, &outline) &&
        !regex_parse(&regex, outline.bytes, outline.length, REGEX_EXTENDED, settings->charset.utf8))
        regex_literals(&regex, &query->required);
    regex_free(&regex);
    buffer_release(&outline);
    return QUIRE_OK;
}

static void choose_needle(struct query *query)
{
    size_t shortest = query->engine == &automaton_engine ? SHORTEST_NEEDLE : 1;
    for (size_t i = 0; i < query->required.count && !query->literals_ignore_case; i++) {
        const struct literal_set *clause = &query->required.clauses[i];
        if (clause->count == 1 && clause->shortest >= shortest) {
            query->needle = clause->text.bytes;
            query->needle_length = clause->shortest;
            return;
        }
    }
}

quire_status query_compile(struct query *query, const struct grep_settings *settings)
{
    *query = (struct query){.settings = settings,
                            .literals_ignore_case = settings->ignore_case,
                            .longest_match = SIZE_MAX};
    if (settings->syntax == QUIRE_GREP_PERL)
        TRY(compile_perl(query));
    else
        TRY(has_operators(settings) ? compile_automaton(query, false) : compile_strings(query));
    if (has_stray_bytes(settings))
        query->longest_match = SIZE_MAX; /* whether a match is text must be seen line by line */
    if (settings->words || settings->whole_lines || has_stray_bytes(settings) ||
        (settings->patterns.length &&
         memchr(settings->patterns.bytes, 0, settings->patterns.length)))
        query->literals_are_matches = false;
    choose_needle(query);
    return QUIRE_OK;
}

void query_free(struct query *query)
{
    nfa_free(&query->automaton.nfa);
    strings_free(query->strings);
    perl_free(query->perl);
    regex_literals_free(&query->required);
}
