#include "tools/command/change.h"
#include "tools/command/cli/report.h"

extern const struct command copy_command;

static int run(int argc, char **argv)
{
    struct change change = CHANGE_INIT;
    int operands = options_parse(&copy_command, argc, argv, &change);
    if (operands != 2)
        return operands < 0 ? STATUS_ERROR
                            : usage_error(&copy_command, "an index and a destination are needed");
    quire_index *index;
    quire_open_options reading = QUIRE_OPEN_OPTIONS_INIT;
    reading.flags = QUIRE_OPEN_LAZILY;
    if (!succeeded(quire_open(argv[0], &reading, &index)))
        return STATUS_ERROR;

    change.path = argv[1];
    change_start(&change);
    bool copied = change_succeeded(quire_copy(index, change.path, &change.library));
    if (copied && !change.quiet)
        remark("%s is a checked copy of %s: %s copied, of %s; %s", change.path, argv[0],
               size_label(change.outcome.copied_bytes).text,
               size_label(quire_get_info(index)->index_bytes).text,
               duration_label(clock_seconds() - change.started_at).text);
    quire_close(index);
    return change_end(&change, copied ? STATUS_DONE : STATUS_ERROR);
}

static const struct option_spec options[] = {
    {0, "force", NULL, "replace an index that is not an earlier copy of this one",
     OPTION_FLAG(struct change, force)},
    {'q', "quiet", NULL, "show no progress or closing line", OPTION_FLAG(struct change, quiet)},
    {0},
};

static const struct example examples[] = {
    {"quire copy logs.quire /backup/logs.quire", "Make a backup, or bring it up to date."},
    {0},
};

const struct command copy_command = {
    .name = "copy",
    .summary = "make a checked backup of an index",
    .usage = "[OPTION]... INDEX DEST",
    .description =
        "Copy one version of an index, while writers go on. Every page is checked, and DEST "
        "changes "
        "all at once or not at all. Over an earlier copy, it checks what is there and copies only "
        "what is new or damaged. cp and rsync may give a broken copy if a writer runs meanwhile.",
    .groups = (const struct option_group[]){{"Options", options, 0}, {0}},
    .examples = examples,
    .run = run,
};
