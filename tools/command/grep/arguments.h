/* grep's command line. */
#ifndef QUIRE_TOOLS_COMMAND_GREP_ARGUMENTS_H
#define QUIRE_TOOLS_COMMAND_GREP_ARGUMENTS_H

#include "tools/command/cli/command.h"
#include "tools/lib/grep/settings.h"

enum {
    NAMES_UNDECIDED = -1 /* as settings.names: it depends on the index */
};

struct grep_arguments {
    struct grep_settings settings;
    struct session_options session;
    const char *index;
    bool all_match;

    /* As they were typed. The settings have what they come to. */
    bool has_patterns, quiet, count, ignored;
    int list, colour;
    uint64_t context;
};

extern const struct command grep_command;
extern const struct option_group grep_option_groups[];

/* Complains and returns false if they are wrong. Free them either way. */
bool grep_arguments_parse(struct grep_arguments *arguments, int argc, char **argv);
void grep_arguments_free(struct grep_arguments *arguments);

#endif
