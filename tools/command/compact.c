#include "tools/command/change.h"
#include "tools/command/cli/report.h"

static int compact(struct change *change)
{
    change_start(change);
    if (!change_succeeded(quire_compact(change->path, &change->library)))
        return change_end(change, STATUS_ERROR);
    if (!change->outcome.published && !change->quiet)
        remark("%s is compact and sound already, and is left as it is", change->path);
    change_sum_up(change, "compacted");
    return change_end(change, STATUS_DONE);
}

extern const struct command compact_command;

static int run(int argc, char **argv)
{
    struct change change = CHANGE_INIT;
    int operands = options_parse(&compact_command, argc, argv, &change), status = STATUS_ERROR;
    change.path = argv[0];
    if (operands == 1)
        status = compact(&change);
    else if (operands >= 0)
        usage_error(&compact_command, "compact takes one index");
    buffer_release(&change.kind_options);
    return status;
}

static const struct example examples[] = {
    {"quire compact --memory 2G logs.quire", "Make one segment of all that there are."},
    {"quire compact -k fm -O text=store old.quire", "Convert an index to a smaller kind."},
    {0},
};

const struct command compact_command = {
    .name = "compact",
    .summary = "rebuild an index in fewer segments, or as another kind",
    .usage = "[OPTION]... INDEX",
    .description = "Build an index again from its own text, without what was removed or replaced. "
                   "Every segment adds its reads to every query, so this makes queries faster. The "
                   "original files are not needed, and readers keep working throughout. An index "
                   "that is compact and sound is left as it is.\n"
                   "A kind, an option, a page size or parity converts the index. Here, what is not "
                   "given stays as the index has it.",
    .groups = (const struct option_group[]){{"Converting", change_make_specs, 0},
                                            {"Resources", change_resource_specs, 0},
                                            {0}},
    .examples = examples,
    .run = run,
};
