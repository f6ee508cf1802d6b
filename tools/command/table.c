/* The commands. A new one is a file that defines a `struct command`, and its place here. */
#include "tools/command/cli/command.h"

#define EACH_COMMAND(X)                                                                            \
    X(build)                                                                                       \
    X(count)                                                                                       \
    X(locate)                                                                                      \
    X(match)                                                                                       \
    X(next)                                                                                        \
    X(grep)                                                                                        \
    X(extract)                                                                                     \
    X(list)                                                                                        \
    X(info)                                                                                        \
    X(verify)                                                                                      \
    X(add)                                                                                         \
    X(remove)                                                                                      \
    X(compact)                                                                                     \
    X(join)                                                                                        \
    X(copy)                                                                                        \
    X(repair)                                                                                      \
    X(bench)                                                                                       \
    X(advise)                                                                                      \
    X(help)

#define DECLARE(name) extern const struct command name##_command;
#define ADDRESS(name) &name##_command,

EACH_COMMAND(DECLARE)

const struct command *const commands[] = {EACH_COMMAND(ADDRESS) NULL};
