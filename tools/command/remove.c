#include <time.h>

#include "tools/command/change.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/quire_tools/change.h"

struct removal {
    struct change change;
    struct name_list names;
    const char *older_than;
    bool recursive, dry_run, verbose, no_merge;
};

static void print_name(void *context, quire_action action, const char *name, size_t length)
{
    (void)context;
    (void)action;
    out_name(name, length);
    out_char('\n');
}

static void tell_user(void *context, quire_status status, const char *text)
{
    const struct removal *removal = context;
    if (status == QUIRE_E_NOT_FOUND)
        complain("%s in %s", text, removal->change.path);
    else
        remark("%s", text);
}

static bool make_options(struct removal *removal, quire_remove_options *options)
{
    options->flags = (removal->recursive ? QUIRE_REMOVE_RECURSIVE : 0) |
                     (removal->older_than ? QUIRE_REMOVE_OLDER : 0) |
                     (removal->dry_run ? QUIRE_REMOVE_DRY_RUN : 0);
    options->on_action = removal->dry_run || removal->verbose ? print_name : NULL;
    options->listener = (quire_listener){tell_user, user_listener.cancelled, removal};
    return !removal->older_than ||
           succeeded(quire_parse_time(removal->older_than, time(NULL), &options->before));
}

static bool remove_all(struct removal *removal, const quire_paths *names)
{
    struct change *change = &removal->change;
    quire_remove_options options = QUIRE_REMOVE_OPTIONS_INIT;
    quire_builder *builder;
    change->library.flags |= removal->no_merge ? 0 : QUIRE_BUILD_MERGE;
    change_start(change);
    if (!make_options(removal, &options) ||
        !change_succeeded(quire_builder_open(change->path, &change->library, &builder)))
        return false;
    uint64_t documents = 0;
    quire_status status = quire_remove(builder, names, &options, &documents);
    bool listed = status == QUIRE_E_NOT_FOUND
                      ? complain("nothing was removed; 'quire list' shows the names, and -r "
                                 "removes all that is under one")
                      : change_succeeded(status);
    bool changes = listed && !removal->dry_run && (documents > 0 || !removal->older_than);
    if (!changes)
        quire_builder_abandon(builder);
    else if (!change_succeeded(quire_builder_finish(builder, NULL, NULL)))
        return false;
    if (listed && removal->older_than && !removal->dry_run && !change->quiet)
        remark("%s document%s removed", count_label(documents).text, plural(documents));
    if (changes)
        change_sum_up(change, "updated");
    return listed;
}

extern const struct command remove_command;

static int run(int argc, char **argv)
{
    struct removal removal = {.change = CHANGE_INIT};
    int operands = options_parse(&remove_command, argc, argv, &removal);
    bool has_names = operands > 1 || removal.names.files.count > 0;
    int status = STATUS_ERROR;
    if (operands == 0 || (operands == 1 && !has_names && !removal.older_than)) {
        usage_error(&remove_command, "an index and the names of documents are needed");
    } else if (operands > 0 && name_list_load(&removal.names, argv + 1, operands - 1)) {
        removal.change.path = argv[0];
        bool done = remove_all(&removal, has_names ? removal.names.paths : NULL);
        status = change_end(&removal.change, done ? STATUS_DONE : STATUS_ERROR);
    }
    name_list_free(&removal.names);
    return status;
}

static const struct option_spec options[] = {
    {'r', "recursive", NULL, "also remove what is in the folder, archive or file of records NAME",
     OPTION_FLAG(struct removal, recursive)},
    {0, "older-than", "DATE|Nd",
     "remove the documents last changed before then: those under the NAMEs, or else all",
     OPTION_TEXT(struct removal, older_than)},
    {'n', "dry-run", NULL, "change nothing, and print the names that would be removed",
     OPTION_FLAG(struct removal, dry_run)},
    {'v', "verbose", NULL, "print the names that are removed",
     OPTION_FLAG(struct removal, verbose)},
    {0, "no-merge", NULL, "leave small segments as they are",
     OPTION_FLAG(struct removal, no_merge)},
    {0},
};

static const struct option_group groups[] = {
    {"Options", options, 0},
    NAME_LIST_OPTION_GROUP(struct removal, names),
    {"Resources", change_resource_specs, offsetof(struct removal, change)},
    {0},
};

static const struct example examples[] = {
    {"quire remove logs.quire logs/debug.log", "Drop one document."},
    {"quire remove -r logs.quire logs/2019", "Drop a folder."},
    {"quire remove --older-than 90d --dry-run logs.quire", "See what is older than 90 days."},
    {0},
};

const struct command remove_command = {
    .name = "remove",
    .summary = "drop documents",
    .usage = "[OPTION]... INDEX NAME...\n[OPTION]... --older-than DATE|Nd INDEX [NAME]...",
    .description =
        "Drop documents from an index: all of them, or none if a name is unknown. Queries "
        "stop seeing them at once, but their bytes may stay on disk until compact is run.\n"
        "A record, or a member of an archive, stays out for as long as its file is unchanged. A "
        "DATE is as 2026-11-20 or 2026-11-20T03:15:00, in local time unless Z follows.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
