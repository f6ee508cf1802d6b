/*
 * An engine is one way to match. Which one a query gets depends on its patterns alone:
 *
 *   automaton   regular expressions and most sets of strings; linear in the line
 *   strings     sets of strings that are too many or too long for that; linear too
 *   backtrack   back-references, in the lines that the automaton lets through
 *   perl        -P, by PCRE2
 *
 * The lines that an engine is given are `content`: they lack their end, and are already converted.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_ENGINE_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_ENGINE_H

#include "tools/lib/grep/match/dfa.h"

struct engine {
    /* One thread's state, for `program`, which threads share. NULL if out of memory. */
    void *(*open)(const void *program);
    void (*close)(void *state);

    /* A failure if some of the answers so far may be wrong. */
    quire_status (*status)(const void *state);
    bool (*matches)(void *state, const struct lines *content);

    /*
     * The first match that is not empty and starts at or after `from`, and there the longest.
     * Unless `is_first`, the last call was for the same line and its match ended at `from`.
     */
    bool (*find)(void *state, const struct lines *content, size_t from, bool is_first,
                 struct stretch *match);

    /* NULL, or a faster way for a text of whole lines: appends a stretch for each that matches. */
    void (*select)(void *state, const struct lines *text, struct stretch lines, struct buffer *out);
};

/* The program of the first and the third. */
struct automaton {
    struct nfa nfa;
    struct dfa_columns columns;
    bool *is_slow; /* a thread sets this, atomically, if its states keep overflowing */
};

extern const struct engine automaton_engine, backtrack_engine;

/* For the two below, free the program whatever the result. */

extern const struct engine strings_engine;
struct strings;
quire_status strings_compile(const struct grep_settings *settings, struct strings **program);
void strings_free(struct strings *program);

extern const struct engine perl_engine;
struct perl;
quire_status perl_compile(const struct grep_settings *settings, struct perl **program);
void perl_free(struct perl *program);

#endif
