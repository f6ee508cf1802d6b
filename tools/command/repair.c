#include <inttypes.h>

#include "tools/command/change.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/quire_tools/change.h"

struct settings {
    struct change change;
    struct words from;
    bool drop_lost, deep;
    uint64_t nameless;
};

static void print_fate(void *context, uint64_t number, const quire_document *document,
                       quire_fate fate)
{
    static const char *const words[] = {"restored: ", "dropped: ", "lost: "};
    (void)number;
    struct settings *settings = context;
    settings->nameless += !document;
    if (!document)
        return;
    out_text(words[fate]);
    out_name(document->name, document->name_length);
    out_char('\n');
}

static void sum_up(const struct settings *settings, const quire_outcome *outcome)
{
    const char *path = settings->change.path;
    if (settings->nameless)
        remark("the names of %s document%s are lost with them; once they are dropped, 'quire add' "
               "takes in the files that the index lacks",
               count_label(settings->nameless).text, plural(settings->nameless));
    if (settings->change.quiet)
        return;
    if (!outcome->published && !outcome->mended_pages && !outcome->lost)
        remark("%s: there is nothing to mend", path);
    else
        remark("%s: %s page%s mended, %s segment%s built again, %s document%s restored, %s dropped",
               path, count_label(outcome->mended_pages).text, plural(outcome->mended_pages),
               count_label(outcome->merged_segments).text, plural(outcome->merged_segments),
               count_label(outcome->restored).text, plural(outcome->restored),
               count_label(outcome->removed).text);
}

static int repair(struct settings *settings, quire_paths *originals)
{
    struct change *change = &settings->change;
    for (size_t i = 0; i < settings->from.count; i++)
        if (!succeeded(quire_paths_add(originals, settings->from.items[i], NULL, 0)))
            return STATUS_ERROR;
    quire_input_options input = QUIRE_INPUT_OPTIONS_INIT;
    input.avoid = change->path;
    input.scratch = change->library.scratch;
    input.listener = user_listener;
    quire_repair_options options = QUIRE_REPAIR_OPTIONS_INIT;
    options.flags = (settings->deep ? QUIRE_REPAIR_DEEP : 0) |
                    (settings->drop_lost ? QUIRE_REPAIR_DROP_LOST : 0);
    options.report = print_fate;
    options.context = settings;

    change_start(change);
    quire_status status = quire_repair_from(change->path, settings->from.count ? originals : NULL,
                                            &input, &change->library, &options);
    const quire_outcome *outcome = &change->outcome;
    if (status == QUIRE_OK || outcome->lost || outcome->published)
        sum_up(settings, outcome);
    if (outcome->lost)
        complain("%s; --from PATH looks for originals, and --drop-lost gives up the rest",
                 quire_last_error());
    else
        change_succeeded(status);
    return change_end(change, status == QUIRE_OK ? STATUS_DONE : STATUS_ERROR);
}

extern const struct command repair_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.change = CHANGE_INIT};
    quire_paths *originals = NULL;
    int operands = options_parse(&repair_command, argc, argv, &settings), status = STATUS_ERROR;
    settings.change.path = argv[0];
    if (operands >= 0 && operands != 1)
        usage_error(&repair_command, "repair takes one index");
    else if (operands == 1 && succeeded(quire_paths_create(&originals)))
        status = repair(&settings, originals);
    quire_paths_free(originals);
    words_free(&settings.from);
    return status;
}

static const struct option_spec options[] = {
    {0, "from", "PATH",
     "look for the originals of lost documents in this file or folder; may be repeated",
     OPTION_LIST(struct settings, from)},
    {0, "drop-lost", NULL, "drop what is still lost, so that the index is sound",
     OPTION_FLAG(struct settings, drop_lost)},
    {0, "deep", NULL, "also mend what only 'verify --deep' finds",
     OPTION_FLAG(struct settings, deep)},
    {0},
};

static const struct example examples[] = {
    {"quire repair logs.quire", "Mend what the index can mend by itself."},
    {"quire repair --from /backup/logs --drop-lost logs.quire",
     "Take what it cannot from the original files, and give up the rest."},
    {0},
};

const struct command repair_command = {
    .name = "repair",
    .summary = "mend a damaged index",
    .usage = "[OPTION]... INDEX",
    .description =
        "Mend bad pages from their second copies and from parity, and build again the segments "
        "that have lost others. A document that still cannot be read is restored from any file "
        "under --from that gives the same bytes, whatever its name.\n"
        "Each such document is listed as 'restored: NAME', 'dropped: NAME' or 'lost: NAME'. The "
        "exit status is 2 if the index is still damaged.",
    .groups = (const struct option_group[]){{"Options", options, 0},
                                            {"Resources", change_resource_specs,
                                             offsetof(struct settings, change)},
                                            {0}},
    .examples = examples,
    .run = run,
};
