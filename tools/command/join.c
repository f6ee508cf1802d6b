#include "tools/command/change.h"
#include "tools/lib/quire_tools/change.h"

extern const struct command join_command;

static int run(int argc, char **argv)
{
    struct change change = CHANGE_INIT;
    int operands = options_parse(&join_command, argc, argv, &change);
    if (operands < 0)
        return STATUS_ERROR;
    if (!change.path || operands == 0)
        return usage_error(&join_command,
                           "-o must name the result, and operands the indexes to join");

    change_start(&change);
    if (!change_succeeded(
            quire_join_files(change.path, (const char *const *)argv, operands, &change.library)))
        return change_end(&change, STATUS_ERROR);
    change_sum_up(&change, "joined");
    return STATUS_DONE;
}

static const struct option_group groups[] = {
    {"The index", change_target_specs, 0},
    {"Resources", change_resource_specs, 0},
    {0},
};

static const struct example examples[] = {
    {"quire join -o all.quire part-*.quire", "Join parts that were built on several machines."},
    {0},
};

const struct command join_command = {
    .name = "join",
    .summary = "make one index out of several",
    .usage = "-o INDEX [OPTION]... INDEX...",
    .description = "Make one index of several, without sorting again. They must share a kind, its "
                   "options and a page size, and they stay as they are. A name in a later one "
                   "replaces the same name in an earlier one.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
