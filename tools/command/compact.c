#include "tools/command/change.h"
#include "tools/command/cli/report.h"

/* Compaction builds all of the text again, so its plan is that of adding as much. */
static bool state_plan(struct change *change)
{
    quire_builder *builder;
    if (!change_succeeded(quire_builder_open(change->path, &change->library, &builder)))
        return false;
    bool feasible =
        change_plan(change, builder, quire_get_info(quire_builder_base(builder))->text_bytes);
    quire_builder_abandon(builder);
    return feasible;
}

extern const struct command compact_command;

static int run(int argc, char **argv)
{
    struct change change = CHANGE_INIT;
    int operands = options_parse(&compact_command, argc, argv, &change);
    if (operands != 1)
        return operands < 0 ? STATUS_ERROR
                            : usage_error(&compact_command, "compact takes one index");

    change.path = argv[0];
    change_start(&change);
    if (!state_plan(&change) || !change_succeeded(quire_compact(change.path, &change.library)))
        return change_end(&change, STATUS_ERROR);
    change_sum_up(&change, "compacted");
    return STATUS_DONE;
}

static const struct example examples[] = {
    {"quire compact --memory 2G logs.quire", "Merge the segments that a month of adding has left."},
    {0},
};

const struct command compact_command = {
    .name = "compact",
    .summary = "rebuild an index in fewer, larger segments",
    .usage = "[OPTION]... INDEX",
    .description = "Build an index again from its own text, without what was removed or replaced. "
                   "Every segment adds its reads to every query, so this makes queries faster. The "
                   "original files are not needed, and readers keep working throughout.",
    .groups = (const struct option_group[]){{"Resources", change_resource_specs, 0}, {0}},
    .examples = examples,
    .run = run,
};
