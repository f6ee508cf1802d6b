/* The commands' tables, shown to a person, to man(1) and to a shell. All go to standard output. */
#ifndef QUIRE_TOOLS_COMMAND_CLI_HELP_H
#define QUIRE_TOOLS_COMMAND_CLI_HELP_H

#include "tools/command/cli/command.h"

/* The command with this name. If there is none, complains, suggests one and returns NULL. */
const struct command *find_command(const char *name);

void print_overview(void);
void print_help(const struct command *command);
void print_manual(void);
void print_completion(void);

/* Whether the command takes --kind, and so needs the kinds and their keys explained. */
bool command_takes_kind(const struct command *command);

#endif
