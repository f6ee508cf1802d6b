#include <inttypes.h>
#include <time.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/origin.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/session.h"
#include "tools/lib/base/documents.h"
#include "tools/lib/formats/encoding.h"

struct settings {
    bool details;
    bool null;
    bool json;
    struct session_options reading;
};

static void print_json(const quire_document *document)
{
    out_format("{\"number\":%" PRIu64 ",", document->number);
    out_json_bytes("name", document->name, document->name_length);
    out_format(",\"size\":%" PRIu64 ",\"xxh3\":\"%016" PRIx64 "\",\"mode\":%" PRIu32
               ",\"modified\":%" PRId64 ",\"encoding\":\"%s\",\"origins\":",
               document->size, document->hash, document->mode, document->modified_seconds,
               encoding_name(document->flags & ENCODING_FLAGS));
    out_json_origins(document->flags);
    out_json_metadata(document->metadata, document->metadata_length);
    out_text("}\n");
}

static void print_details(const quire_document *document)
{
    char when[32] = "-";
    time_t seconds = document->modified_seconds;
    struct tm parts;
    if (seconds != 0 && localtime_r(&seconds, &parts))
        strftime(when, sizeof when, "%Y-%m-%d %H:%M", &parts);
    out_format("%04" PRIo32 " %12" PRIu64 " %-16s ", document->mode, document->size, when);
}

static void print_document(const struct settings *settings, const quire_document *document)
{
    if (settings->details)
        print_details(document);
    out_name(document->name, document->name_length);
    out_char(settings->null ? 0 : '\n');
}

/* Few at a time, since each may have much metadata. */
static bool print_json_run(quire_index *index, quire_run run)
{
    enum {
        BATCH = 128
    };
    bool going = true;
    for (uint64_t first = run.first; going && first < run.end; first += BATCH) {
        size_t count = run.end - first < BATCH ? run.end - first : BATCH;
        quire_documents *set = NULL;
        going = succeeded(quire_documents_range(index, first, count, &set)) &&
                succeeded(quire_documents_load_metadata(set));
        for (size_t i = 0; going && i < count; i++)
            print_json(quire_documents_at(set, i));
        quire_documents_free(set);
    }
    return going;
}

static bool print_run(const struct settings *settings, quire_index *index, quire_run run)
{
    struct document_window window = {0};
    bool going = true;
    for (uint64_t i = run.first; going && i < run.end; i++) {
        const quire_document *document;
        going = succeeded(document_window_get(&window, index, i, &document));
        if (going)
            print_document(settings, document);
    }
    document_window_free(&window);
    return going;
}

extern const struct command list_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.reading = SESSION_OPTIONS_INIT};
    int operands = options_parse(&list_command, argc, argv, &settings);
    if (operands == 0)
        return usage_error(&list_command, "list takes one index");
    struct session session;
    if (operands < 0 || !session_open(&session, argv[0], &settings.reading))
        return STATUS_ERROR;

    quire_selection *selection;
    bool going = session_select(&session, argv + 1, operands - 1, &selection);
    size_t count = 1;
    const quire_run all = {0, session.info->documents};
    const quire_run *runs = selection ? quire_selection_runs(selection, &count) : &all;
    for (size_t i = 0; going && i < count; i++)
        going = settings.json ? print_json_run(session.index, runs[i])
                              : print_run(&settings, session.index, runs[i]);
    quire_selection_free(selection);
    return session_close(&session, going ? STATUS_DONE : STATUS_ERROR);
}

static const struct option_spec options[] = {
    {'l', "long", NULL, "put the mode, the size and the time of change before each name",
     OPTION_FLAG(struct settings, details)},
    {'Z', "null", NULL, "end each name with a zero byte", OPTION_FLAG(struct settings, null)},
    {0, "json", NULL,
     "print JSON Lines: number, name, size, xxh3, mode, modified, encoding, origins, any metadata",
     OPTION_FLAG(struct settings, json)},
    {0},
};

const struct command list_command = {
    .name = "list",
    .summary = "list the documents",
    .usage = "[OPTION]... INDEX [PATH]...",
    .description = "Print the name of each document, or of those at or under the PATHs, in the "
                   "order of the index. On a terminal, "
                   "control bytes in names are escaped.",
    .groups = (const struct option_group[]){{"Output", options, 0},
                                            SESSION_OPTION_GROUP(struct settings, reading),
                                            {0}},
    .examples =
        (const struct example[]){{"quire list -l logs.quire", "List with sizes and times."}, {0}},
    .run = run,
};
