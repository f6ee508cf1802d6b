/* grep's command line. */
#ifndef QUIRE_TOOLS_COMMAND_GREP_ARGUMENTS_H
#define QUIRE_TOOLS_COMMAND_GREP_ARGUMENTS_H

#include "tools/command/cli/command.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/session.h"
#include "tools/command/grep/printer.h"
#include "tools/lib/formats/buffer.h"

struct grep_arguments {
    struct buffer patterns; /* each ends with a newline */
    quire_grep_options options;
    struct printer printer;
    struct session_options session;
    const char *index;
    char **paths;
    int path_count;

    /* As they were typed. The options and the printer have what they come to. */
    bool has_patterns, quiet, count, only_matching, ignored;
    bool words, whole_lines, all_match;
    int syntax, ignore_case, binary, raw, strategy, list, colour;
    uint64_t context;
    quire_filter filter;
};

extern const struct command grep_command;
extern const struct option_group grep_option_groups[];

/* Complains and returns false if they are wrong. Free them either way. */
bool grep_arguments_parse(struct grep_arguments *arguments, int argc, char **argv);
void grep_arguments_free(struct grep_arguments *arguments);

#endif
