#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/origin.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/session.h"
#include "tools/lib/quire_tools/restore.h"

/* A scan reads far ahead, which is waste for a short range, and is faster for a long one. */
#define LONGEST_RANGE ((uint64_t)256 << 10)

struct settings {
    uint64_t offset;
    uint64_t length;
    const char *folder;
    bool force;
    struct session_options reading;
};

static bool find(const struct session *session, const char *name, uint64_t *number)
{
    quire_status status = quire_find_path(session->index, name, number);
    if (status == QUIRE_E_NOT_FOUND)
        return complain("%s: no such document in %s; 'quire list' shows the names", name,
                        session->path);
    return succeeded(status);
}

/* ---- To standard output ------------------------------------------------------------------- */

static bool print_range(quire_index *index, uint64_t number, uint64_t offset, size_t length)
{
    static uint8_t bytes[LONGEST_RANGE];
    size_t copied;
    if (!succeeded(quire_extract(index, number, offset, bytes, length, &copied)))
        return false;
    out_bytes(bytes, copied);
    return true;
}

static bool print_by_scan(quire_index *index, uint64_t number, uint64_t offset, uint64_t length)
{
    quire_scan *scan = NULL;
    const quire_chunk *chunk;
    quire_status status = quire_scan_open(index, number, offset, 1, &scan);
    while (status == QUIRE_OK && length > 0 &&
           (status = quire_scan_next(scan, &chunk)) == QUIRE_OK && chunk) {
        size_t n = chunk->length < length ? chunk->length : length;
        out_bytes(chunk->bytes, n);
        length -= n;
    }
    bool printed = succeeded(status);
    quire_scan_close(scan);
    return printed;
}

static bool print_document(const struct session *session, const struct settings *settings,
                           const char *name)
{
    uint64_t number;
    quire_documents *set;
    if (!find(session, name, &number) ||
        !succeeded(quire_documents_get(session->index, &number, 1, &set)))
        return false;
    uint64_t size = quire_documents_at(set, 0)->size;
    quire_documents_free(set);
    if (settings->offset > size)
        return complain("%s: offset %" PRIu64 " is past its end, at %" PRIu64, name,
                        settings->offset, size);

    uint64_t length = size - settings->offset;
    length = length < settings->length ? length : settings->length;
    bool needs_scan = !session->info->can_locate && length == size;
    if (needs_scan || (length > LONGEST_RANGE && session->info->can_locate))
        return print_by_scan(session->index, number, settings->offset, length);
    return print_range(session->index, number, settings->offset,
                       length < LONGEST_RANGE ? length : LONGEST_RANGE); /* refused if it is cut */
}

/* ---- To a folder -------------------------------------------------------------------------- */

static void sum_up(const quire_restore_report *report, const char *folder)
{
    if (report->confined)
        remark("%s name%s held '..' or began with '/', and stayed under %s all the same",
               count_label(report->confined).text, plural(report->confined), folder);
    remark_on_origins(report->document_flags);
    if (report->failed_documents)
        complain("%s document%s could not be restored", count_label(report->failed_documents).text,
                 plural(report->failed_documents));
    remark("restored %s document%s, %s link%s and %s folder%s under %s",
           count_label(report->documents).text, plural(report->documents),
           count_label(report->links).text, plural(report->links),
           count_label(report->folders).text, plural(report->folders), folder);
}

static bool restore_to_folder(const struct session *session, const struct settings *settings,
                              char **paths, int count)
{
    quire_restore_options options = QUIRE_RESTORE_OPTIONS_INIT;
    quire_restore_report report = QUIRE_RESTORE_REPORT_INIT;
    options.flags = settings->force ? QUIRE_RESTORE_FORCE : 0;
    options.paths = (const char *const *)paths;
    options.path_count = count;
    options.listener = user_listener;
    catch_interrupts();
    quire_status status = quire_restore(session->index, settings->folder, &options, &report);
    obey_interrupt();
    if (!succeeded(status))
        return false;
    sum_up(&report, settings->folder);
    return report.faults == 0;
}

extern const struct command extract_command;

static const char *misuse(const struct settings *settings, int operands)
{
    if (operands == 0 || (operands == 1 && !settings->folder))
        return "an index is needed, and the name of a document or --to";
    if (settings->folder && !settings->folder[0])
        return "--to needs the name of a folder";
    if (settings->folder && (settings->offset != 0 || settings->length != QUIRE_ALL))
        return "--to restores whole documents, and cannot go with --offset or --length";
    return NULL;
}

static int run(int argc, char **argv)
{
    struct settings settings = {.length = QUIRE_ALL, .reading = SESSION_OPTIONS_INIT};
    int operands = options_parse(&extract_command, argc, argv, &settings);
    if (operands < 0)
        return STATUS_ERROR;
    if (misuse(&settings, operands))
        return usage_error(&extract_command, "%s", misuse(&settings, operands));

    struct session session;
    if (!session_open(&session, argv[0], &settings.reading))
        return STATUS_ERROR;
    bool done = true;
    if (settings.folder)
        done = restore_to_folder(&session, &settings, argv + 1, operands - 1);
    for (int i = 1; !settings.folder && done && i < operands; i++)
        done = print_document(&session, &settings, argv[i]);
    return session_close(&session, done ? STATUS_DONE : STATUS_ERROR);
}

static const struct option_spec options[] = {
    {0, "offset", "N", "start at this byte, from 0", OPTION_SIZE(struct settings, offset)},
    {0, "length", "N", "print at most this many bytes", OPTION_SIZE(struct settings, length)},
    {0, "to", "DIR", "restore documents as files under DIR", OPTION_TEXT(struct settings, folder)},
    {0, "force", NULL, "with --to, replace files that exist", OPTION_FLAG(struct settings, force)},
    {0},
};

static const struct example examples[] = {
    {"quire extract linux.quire linux/README", "Print one document."},
    {"quire extract genomes.quire hg38.fa:chr7 --offset 1M --length 200", "Print a part of one."},
    {"quire extract linux.quire --to restored", "Restore everything."},
    {0},
};

const struct command extract_command = {
    .name = "extract",
    .summary = "print a document, or restore the files",
    .usage = "[OPTION]... INDEX NAME...\n[OPTION]... INDEX --to DIR [PATH]...",
    .description =
        "Write documents to standard output. With --to, restore them as files instead, with their "
        "modes and times: all of them, or those at or under the PATHs. Links and folders are "
        "restored with them.\n"
        "Nothing is written outside DIR, whatever a name holds, and nothing is overwritten without "
        "--force. If the index is damaged, everything that can be read is restored and the rest is "
        "named; what is left of a damaged document is saved as NAME.partial.",
    .groups = (const struct option_group[]){{"Options", options, 0},
                                            SESSION_OPTION_GROUP(struct settings, reading),
                                            {0}},
    .examples = examples,
    .run = run,
};
