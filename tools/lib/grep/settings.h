/* What the user asked of grep. Nothing changes it once the search has begun. */
#ifndef QUIRE_TOOLS_LIB_GREP_SETTINGS_H
#define QUIRE_TOOLS_LIB_GREP_SETTINGS_H

#include "tools/command/cli/session.h"
#include "tools/lib/formats/regex.h"
#include "tools/lib/input/filter.h"

/* What is printed of a document. */
enum grep_output {
    OUTPUT_LINES,
    OUTPUT_COUNT,
    OUTPUT_NAME_IF_FOUND,
    OUTPUT_NAME_UNLESS_FOUND,
    OUTPUT_NOTHING, /* and the first selected line ends the search */
    OUTPUT_TALLY    /* nothing: the count goes to --all-match */
};

enum binary_files {
    BINARY_REPORT,
    BINARY_AS_TEXT,
    BINARY_SKIP
};

enum grep_strategy {
    STRATEGY_AUTO,
    STRATEGY_INDEX,
    STRATEGY_SCAN
};

struct grep_settings {
    struct buffer patterns; /* each ends with a newline */
    int syntax;             /* a regex_syntax */
    int ignore_case;
    bool utf8; /* whether the locale's characters are; if not, they are bytes */
    bool words, whole_lines, invert;
    int binary_files;
    int raw; /* disregard the documents' encodings */
    struct filter filter;

    int output;
    int names;
    bool line_numbers, byte_offsets, only_matching, null_after_name, json, colour;
    uint64_t max_count, max_columns;
    uint64_t before, after;
    const char *group_separator; /* NULL unless context was asked for */

    int strategy;
    unsigned threads;
};

/* Whether one selected line settles a document. */
static inline bool stops_at_first_line(const struct grep_settings *settings)
{
    return settings->output == OUTPUT_NAME_IF_FOUND ||
           settings->output == OUTPUT_NAME_UNLESS_FOUND || settings->output == OUTPUT_NOTHING;
}

#endif
