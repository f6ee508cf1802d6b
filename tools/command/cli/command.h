/*
 * What a command is. Its description and its option tables are the only source of the parser, of
 * --help, of the manual page and of shell completion, so the four cannot disagree.
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_COMMAND_H
#define QUIRE_TOOLS_COMMAND_CLI_COMMAND_H

#include "tools/command/cli/options.h"

/* As in grep. */
enum exit_status {
    STATUS_DONE = 0,
    STATUS_NOT_FOUND = 1,
    STATUS_ERROR = 2
};

struct example {
    const char *line; /* as typed, "quire" included */
    const char *effect;
};

struct command {
    const char *name;
    const char *summary;               /* a few words, in lower case, with no full stop */
    const char *usage;                 /* what follows the name; a line for each form */
    const char *description;           /* a paragraph on each line; it is wrapped when shown */
    const struct option_group *groups; /* ends with a zeroed one */
    const struct example *examples;    /* ends with a zeroed one */
    int (*run)(int argc, char **argv); /* argv[0] is the name; returns an exit_status */
};

/* In the order in which they are shown; ends with NULL. */
extern const struct command *const commands[];

#endif
