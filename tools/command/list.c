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
    if (settings->json) {
        print_json(document);
        return;
    }
    if (settings->details)
        print_details(document);
    out_name(document->name, document->name_length);
    out_char(settings->null ? 0 : '\n');
}

extern const struct command list_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.reading = SESSION_OPTIONS_INIT};
    struct session session;
    if (!session_start(&session, &list_command, argc, argv, &settings, &settings.reading))
        return STATUS_ERROR;

    struct document_window window = {0};
    int status = STATUS_DONE;
    for (uint64_t i = 0; i < session.info->documents && status == STATUS_DONE; i++) {
        const quire_document *document;
        if (succeeded(document_window_get(&window, session.index, i, &document)))
            print_document(&settings, document);
        else
            status = STATUS_ERROR;
    }
    document_window_free(&window);
    return session_close(&session, status);
}

static const struct option_spec options[] = {
    {'l', "long", NULL, "put the mode, the size and the time of change before each name",
     OPTION_FLAG(struct settings, details)},
    {'Z', "null", NULL, "end each name with a zero byte", OPTION_FLAG(struct settings, null)},
    {0, "json", NULL,
     "print JSON Lines: number, name, size, xxh3, mode, modified, encoding, origins",
     OPTION_FLAG(struct settings, json)},
    {0},
};

const struct command list_command = {
    .name = "list",
    .summary = "list the documents",
    .usage = "[OPTION]... INDEX",
    .description = "Print the name of each document, in the order of the index. On a terminal, "
                   "control bytes in names are escaped.",
    .groups = (const struct option_group[]){{"Output", options, 0},
                                            SESSION_OPTION_GROUP(struct settings, reading),
                                            {0}},
    .examples =
        (const struct example[]){{"quire list -l logs.quire", "List with sizes and times."}, {0}},
    .run = run,
};
