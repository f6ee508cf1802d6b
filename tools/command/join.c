#include "tools/command/change.h"
#include "tools/command/cli/report.h"
#include "tools/lib/quire_tools/change.h"

struct settings {
    struct change change;
    bool merge;
};

extern const struct command join_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.change = CHANGE_INIT};
    struct change *change = &settings.change;
    int operands = options_parse(&join_command, argc, argv, &settings);
    if (operands < 0)
        return STATUS_ERROR;
    if (!change->path || operands == 0)
        return usage_error(&join_command,
                           "-o must name the result, and operands the indexes to join");

    change->library.flags |= settings.merge ? QUIRE_BUILD_MERGE : 0;
    change_start(change);
    if (!change_succeeded(
            quire_join_files(change->path, (const char *const *)argv, operands, &change->library)))
        return change_end(change, STATUS_ERROR);
    uint64_t replaced = change->outcome.replaced + change->outcome.removed;
    if (replaced > 0 && !change->quiet)
        remark("%s document%s replaced, since a later index has the same name or file",
               count_label(replaced).text, replaced == 1 ? " was" : "s were");
    if (change->outcome.added > 0 && !change->quiet)
        remark("%s of them kept as history", count_label(change->outcome.added).text);
    change_sum_up(change, "joined");
    return STATUS_DONE;
}

static const struct option_spec options[] = {
    {0, "merge", NULL, "also merge small segments, as add does",
     OPTION_FLAG(struct settings, merge)},
    {0},
};

static const struct option_group groups[] = {
    {"The index", change_target_specs, offsetof(struct settings, change)},
    {NULL, options, 0},
    {"Resources", change_resource_specs, offsetof(struct settings, change)},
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
