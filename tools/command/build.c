/* build and add, which differ only in how the builder starts. */
#include <stdio.h>

#include "tools/command/change.h"
#include "tools/command/change_log.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/origin.h"
#include "tools/command/cli/report.h"
#include "tools/lib/quire_tools/advise.h"

struct settings {
    struct change change;
    struct input_options input;
    bool adding;
    bool replacing; /* an index that works */
    bool changed;
    bool creates, deletes, dry_run, verbose, no_merge;
    int history; /* a QUIRE_INGEST_ flag, or 0 */
    struct change_log log;
};

static bool is_index(const char *path)
{
    quire_index *index = NULL;
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.flags = QUIRE_OPEN_LAZILY;
    bool opened = quire_open(path, &options, &index) == QUIRE_OK;
    quire_close(index);
    return opened;
}

/* A forecast is only for the plan's line, so the build goes on without one. */
static bool plan(struct settings *settings, quire_builder *builder, uint64_t bytes)
{
    struct change *change = &settings->change;
    if (!change->quiet && !quire_builder_base(builder))
        quire_forecast_size(settings->input.names.paths, &settings->input.library, &change->library,
                            bytes, &change->forecast);
    return !interrupted() && change_plan(change, builder, bytes);
}

static bool gather(struct settings *settings, quire_builder *builder, quire_input_report *report)
{
    struct change *change = &settings->change;
    struct input_options *input = &settings->input;
    quire_ingest *ingest;
    uint64_t bytes;
    if (!change_succeeded(quire_ingest_open(builder, input->names.paths, &input->library, &ingest)))
        return false;
    quire_ingest_options options = QUIRE_INGEST_OPTIONS_INIT;
    options.flags = settings->history | (settings->deletes ? QUIRE_INGEST_DELETE : 0) |
                    (settings->dry_run ? QUIRE_INGEST_DRY_RUN : 0);
    options.on_action = change_log_note;
    options.context = &settings->log;
    settings->log.prints_all = settings->verbose || settings->dry_run;
    bool planned = change_succeeded(quire_ingest_set_options(ingest, &options)) &&
                   change_succeeded(quire_ingest_measure(ingest, &bytes)) &&
                   (settings->dry_run || plan(settings, builder, bytes));
    bool read = planned && change_succeeded(quire_ingest_run(ingest));
    quire_ingest_report(ingest, report);
    settings->changed = quire_ingest_changed(ingest);
    quire_ingest_close(ingest);

    bool may_omit = !settings->replacing || input->keep_going;
    if (read && (may_omit || report->faults == 0))
        return !interrupted();
    if (planned && !interrupted() && report->faults > 0)
        complain("nothing was written to %s; --keep-going would index what can be read",
                 change->path);
    return false;
}

static void remark_on_count(uint64_t count, const char *what, const char *more)
{
    if (count > 0)
        remark("%s %s%s not stored, and cannot be restored%s", count_label(count).text, what,
               count == 1 ? " is" : "s are", more);
}

static void remark_on_omissions(const struct settings *settings, const quire_input_report *report)
{
    const char *path = settings->change.path;
    if (report->avoided)
        remark("%s is the index itself, and was left out of the input", path);
    remark_on_count(report->links + report->packed_links, "link",
                    report->links ? "" : " (those in archives never are)");
    remark_on_count(report->special_files, "special file",
                    " (FIFOs, sockets and devices are read only if named)");
    remark_on_origins(report->document_flags);
    if (report->faults > 0)
        complain("%s is incomplete, because of the %s fault%s named above", path,
                 count_label(report->faults).text, plural(report->faults));
}

static struct label clause(uint64_t count, const char *what)
{
    struct label label = {""};
    if (count > 0)
        snprintf(label.text, sizeof label.text, ", %.19s %s", count_label(count).text, what);
    return label;
}

static void sum_up(const struct settings *settings, const quire_input_report *report)
{
    uint64_t added = report->documents;
    remark_on_omissions(settings, report);
    if (!settings->adding && added == 0)
        remark("the input holds no documents, so the index is empty");
    if (!settings->adding || settings->change.quiet)
        return;
    change_log_tell(&settings->log);
    remark("%s document%s added, %s file%s replaced, %s unchanged%s%s%s", count_label(added).text,
           plural(added), count_label(report->replaced_files).text, plural(report->replaced_files),
           count_label(report->unchanged_files).text, clause(report->deleted_files, "deleted").text,
           clause(report->moved_documents, "moved").text,
           clause(report->kept_documents, "kept").text);
}

static int fill(struct settings *settings, quire_builder *builder)
{
    struct change *change = &settings->change;
    quire_input_report report = QUIRE_INPUT_REPORT_INIT;
    const char *verb = quire_builder_base(builder) ? "updated" : "built";
    bool gathered = gather(settings, builder, &report);
    if (!gathered || !settings->changed)
        quire_builder_abandon(builder);
    else
        gathered = change_succeeded(quire_builder_finish(builder, NULL, NULL));
    if (!gathered)
        return change_end(change, STATUS_ERROR);

    if (!settings->dry_run)
        sum_up(settings, &report);
    if (settings->changed)
        change_sum_up(change, verb);
    return report.faults ? STATUS_ERROR : STATUS_DONE;
}

static quire_status start_builder(const struct settings *settings, quire_builder **builder)
{
    const struct change *change = &settings->change;
    if (!settings->adding)
        return quire_builder_create(change->path, &change->library, builder);
    return settings->creates ? quire_builder_open_or_create(change->path, &change->library, builder)
                             : quire_builder_open(change->path, &change->library, builder);
}

static int make(const struct command *command, struct settings *settings, char **paths, int count)
{
    struct change *change = &settings->change;
    struct input_options *input = &settings->input;
    if (count == 0 && input->names.files.count == 0)
        return usage_error(command,
                           "nothing to index: name files, folders, or - for standard input");
    input->adding = settings->adding;
    if (!input_options_load(command, input, paths, count))
        return STATUS_ERROR;
    input->library.avoid = change->path;
    input->library.scratch = change->library.scratch;

    settings->replacing = change->force && is_index(change->path);
    change_start(change);
    quire_builder *builder;
    quire_status status = start_builder(settings, &builder);
    return change_succeeded(status) ? fill(settings, builder) : change_end(change, STATUS_ERROR);
}

extern const struct command build_command, add_command;

static int run_build(struct settings *settings, char **operands, int count)
{
    if (!settings->change.path)
        return usage_error(&build_command, "-o must name the index to make");
    return make(&build_command, settings, operands, count);
}

static int run_add(struct settings *settings, char **operands, int count)
{
    if (count == 0)
        return usage_error(&add_command, "an index and something to add are needed");
    settings->change.path = operands[0];
    settings->adding = true;
    settings->change.library.flags |= settings->no_merge ? 0 : QUIRE_BUILD_MERGE;
    return make(&add_command, settings, operands + 1, count - 1);
}

static int run(const struct command *command, int argc, char **argv,
               int (*work)(struct settings *, char **, int))
{
    struct settings settings = {.change = CHANGE_INIT};
    int operands = options_parse(command, argc, argv, &settings);
    int status = operands < 0 ? STATUS_ERROR : work(&settings, argv, operands);
    input_options_free(&settings.input);
    buffer_release(&settings.change.kind_options);
    change_log_free(&settings.log);
    return status;
}

static int build(int argc, char **argv)
{
    return run(&build_command, argc, argv, run_build);
}

static int add(int argc, char **argv)
{
    return run(&add_command, argc, argv, run_add);
}

/* ---- Tables ------------------------------------------------------------------------------- */

#define INPUT_GROUPS                                                                               \
    {"Resources", change_resource_specs, offsetof(struct settings, change)},                       \
        INPUT_OPTION_GROUPS(struct settings, input)

static const struct option_spec history_options[] = {
    {0, "keep-history", NULL,
     "lose no bytes: a version that add would drop stays as NAME@TIME. The index remembers this",
     OPTION_CONSTANT(struct settings, history, QUIRE_INGEST_KEEP_HISTORY)},
    {0},
};

static const struct option_spec add_options[] = {
    {0, "no-keep-history", NULL, "keep no further versions; those that were kept stay",
     OPTION_CONSTANT(struct settings, history, QUIRE_INGEST_NO_KEEP_HISTORY)},
    {0, "delete", NULL, "also drop what is no longer in the folders given",
     OPTION_FLAG(struct settings, deletes)},
    {'n', "dry-run", NULL, "change nothing, and print what would be added, replaced and deleted",
     OPTION_FLAG(struct settings, dry_run)},
    {'v', "verbose", NULL, "print what is added, replaced, deleted and kept",
     OPTION_FLAG(struct settings, verbose)},
    {0, "no-merge", NULL, "leave small segments as they are",
     OPTION_FLAG(struct settings, no_merge)},
    {0},
};

static const struct option_spec create_options[] = {
    {0, "create", NULL, "build the index if there is none; the next options are for that case",
     OPTION_FLAG(struct settings, creates)},
    {0},
};

static const struct option_group build_groups[] = {
    {"The index", change_target_specs, offsetof(struct settings, change)},
    {NULL, change_make_specs, offsetof(struct settings, change)},
    {NULL, history_options, 0},
    INPUT_GROUPS,
    {0},
};

static const struct example build_examples[] = {
    {"quire build -o linux.quire --memory 512M --exclude-dir .git linux",
     "Index a source tree within half a gigabyte of memory."},
    {"quire build -o web.quire --format jsonl --field text shard-*.jsonl.zst",
     "Index one field of each record of compressed JSON Lines."},
    {"quire build -o genomes.quire -k fm --format fasta genomes.fa",
     "Make a smaller index of sequences, with matches that run across wrapped lines."},
    {"find logs -mtime +30 -type f -print0 | quire build -o old.quire -0 -T -",
     "Index the files that another program chooses."},
    {0},
};

const struct command build_command = {
    .name = "build",
    .summary = "make an index of files and folders",
    .usage = "-o INDEX [OPTION]... PATH...",
    .description =
        "Index files, folders, and standard input for -. Each file is a document, named as grep -r "
        "would name it and stored byte for byte. Links and folders are recorded too, for "
        "restoring, though not as documents. Compressed files (gzip, zstd, xz, bzip2, lz4, lzma, "
        "lzip, .Z) and archives (tar, zip, 7z) are unpacked, also inside one another, into "
        "documents named ARCHIVE/MEMBER.\n"
        "The index appears all at once, or not at all. If a build is interrupted, running it again "
        "goes on from the segments that were finished. A file inside a folder that cannot be "
        "opened "
        "is named and left out, and the exit status is 2; any other fault in the input stops the "
        "build.",
    .groups = build_groups,
    .examples = build_examples,
    .run = build,
};

static const struct example add_examples[] = {
    {"quire add logs.quire logs", "Take in what is new or changed in a folder."},
    {"quire add web.quire shard-9.jsonl", "Add more records, read as the first ones were."},
    {"quire add --create --delete src.quire src", "Keep a mirror of a folder."},
    {"quire add --create --keep-history logs.quire /var/log/app",
     "Keep every line of logs that are rotated."},
    {0},
};

const struct command add_command = {
    .name = "add",
    .summary = "add or replace documents",
    .usage = "[OPTION]... INDEX PATH...",
    .description =
        "Add documents to an index. A file that the index has already is skipped if it is "
        "unchanged, and replaced otherwise; so running add again over a folder is a cheap refresh. "
        "Files that no longer exist stay in the index, unless --delete is given.\n"
        "A known file is read as it was before, and a new one as the first build read its own, "
        "unless options say otherwise. Filters and --follow are not remembered.",
    .groups =
        (const struct option_group[]){{"The change", history_options, 0},
                                      {NULL, add_options, 0},
                                      {"A new index", create_options, 0},
                                      {NULL, change_make_specs, offsetof(struct settings, change)},
                                      INPUT_GROUPS,
                                      {0}},
    .examples = add_examples,
    .run = add,
};
