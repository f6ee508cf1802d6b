/* What count and locate share: their operands, their patterns and their exit status. */
#ifndef QUIRE_TOOLS_COMMAND_QUERY_H
#define QUIRE_TOOLS_COMMAND_QUERY_H

#include "tools/command/cli/command.h"
#include "tools/command/cli/patterns.h"
#include "tools/command/cli/session.h"

#define QUERY_USAGE "[OPTION]... PATTERN INDEX\n[OPTION]... -f FILE INDEX"

/* The first member of the command's settings, so that a pointer to one is a pointer to both. */
struct query {
    struct pattern_options patterns;
    struct session_options reading;
    struct session session;
    bool found; /* set by the handler */
};

/* Parses the options, opens the index, and gives `handle` each batch with `query` as context. */
int query_run(const struct command *command, int argc, char **argv, struct query *query,
              pattern_handler *handle);

#endif
