#include "tools/command/cli/help.h"

struct settings {
    bool manual;
    bool completion;
};

static const struct option_spec options[] = {
    {0, "man", NULL, "write the manual page, in roff", OPTION_FLAG(struct settings, manual)},
    {0, "completion", NULL, "write the completion script for bash",
     OPTION_FLAG(struct settings, completion)},
    {0},
};

extern const struct command help_command;

static int run(int argc, char **argv)
{
    struct settings settings = {0};
    int operands = options_parse(&help_command, argc, argv, &settings);
    if (operands < 0)
        return STATUS_ERROR;
    if (operands + settings.manual + settings.completion > 1)
        return usage_error(&help_command, "help shows one thing at a time");

    if (settings.manual) {
        print_manual();
    } else if (settings.completion) {
        print_completion();
    } else if (operands == 0) {
        print_overview();
    } else {
        const struct command *command = find_command(argv[0]);
        if (!command)
            return STATUS_ERROR;
        print_help(command);
    }
    return STATUS_DONE;
}

const struct command help_command = {
    .name = "help",
    .summary = "explain a command",
    .usage = "[COMMAND]",
    .description = "List the commands, or show the options of one, as its --help does.",
    .groups = (const struct option_group[]){{"Options", options, 0}, {0}},
    .examples =
        (const struct example[]){
            {"quire help --man | man -l -", "Read the manual without installing it."},
            {"source <(quire help --completion)", "Complete commands and options in this shell."},
            {0},
        },
    .run = run,
};
