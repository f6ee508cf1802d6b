/* A search's patterns, compiled, and what can be told of their matches beforehand. */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_QUERY_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_QUERY_H

#include "tools/lib/grep/match/engine.h"

/* Threads may share it. It must not be moved. */
struct query {
    const struct grep_settings *settings;
    const struct engine *engine; /* NULL if the needle says everything */
    const void *program;         /* one of the next three */
    struct automaton automaton;
    struct strings *strings;
    struct perl *perl;
    bool is_slow; /* see struct automaton */

    struct required_literals required;
    bool literals_ignore_case;
    bool literals_are_matches; /* a line matches just if it holds a string of the one clause */
    size_t longest_match;      /* in bytes, or SIZE_MAX if there is no bound */

    /* Bytes that every match holds, for memmem() to skip to. Of no length if there are none. */
    const uint8_t *needle;
    size_t needle_length;
};

/* Free the query whatever the result. */
quire_status query_compile(struct query *query, const struct grep_settings *settings);
void query_free(struct query *query);

#endif
