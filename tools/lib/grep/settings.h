/* A search's options, checked and worked out. Nothing changes them once the search has begun. */
#ifndef QUIRE_TOOLS_LIB_GREP_SETTINGS_H
#define QUIRE_TOOLS_LIB_GREP_SETTINGS_H

#include "tools/lib/base/status.h"
#include "tools/lib/formats/regex.h"
#include "tools/lib/grep/characters.h"
#include "tools/lib/grep/lines.h"
#include "tools/lib/quire_tools/grep.h"

struct grep_settings {
    struct buffer patterns; /* each ends with a newline */
    quire_grep_syntax syntax;
    struct charset charset;
    bool ignore_case, words, whole_lines, invert;
    bool nul_ends_lines;
    bool all_match, count_each;
    bool raw; /* disregard the documents' encodings */
    quire_grep_binary binary;
    quire_filter filter;
    const quire_selection *selection;

    quire_grep_report report;
    bool omits_zeros; /* QUIRE_GREP_COUNTS passes over the documents with no selected line */
    bool line_numbers, spans, breaks, valid_text, metadata;
    uint64_t max_count, max_columns;
    uint64_t before, after;

    quire_grep_strategy strategy;
    unsigned threads; /* 0 for the default */
    quire_listener listener;
};

/* `settings` starts zeroed. Free it whatever the result. */
quire_status settings_init(struct grep_settings *settings, const quire_pattern *patterns, size_t n,
                           const quire_grep_options *options);
void settings_free(struct grep_settings *settings);

static inline struct lines patterns_of(const struct grep_settings *settings)
{
    return (struct lines){.bytes = settings->patterns.bytes, .length = settings->patterns.length};
}

/* Whether the findings hold text. */
static inline bool lists_lines(const struct grep_settings *settings)
{
    return settings->report == QUIRE_GREP_LINES || settings->report == QUIRE_GREP_MATCHES;
}

/* Whether one selected line settles a document. */
static inline bool stops_at_first_line(const struct grep_settings *settings)
{
    return !lists_lines(settings) && settings->report != QUIRE_GREP_COUNTS;
}

#endif
