/*
 * Findings go to standard error as they come. The documents they touch are listed last, on standard
 * output, each once however many of its pages are bad.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "tools/command/cli/command.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/session.h"
#include "tools/lib/base/documents.h"
#include "tools/lib/formats/buffer.h"

struct settings {
    bool deep;
    struct session_options reading;
};

struct span {
    uint64_t first;
    uint64_t end;
};

struct findings {
    uint64_t count;
    quire_mending worst;
    struct buffer spans; /* of documents */
};

static void note_damage(void *context, const quire_damage *damage)
{
    struct findings *findings = context;
    struct span span = {damage->first_document, damage->first_document + damage->documents};
    findings->count++;
    findings->worst = damage->mending > findings->worst ? damage->mending : findings->worst;
    complain("%s", damage->message);
    if (damage->documents > 0)
        buffer_add(&findings->spans, &span, sizeof span);
}

static int compare_spans(const void *a, const void *b)
{
    const struct span *x = a;
    const struct span *y = b;
    return (x->first > y->first) - (x->first < y->first);
}

static void print_span(quire_index *index, struct document_window *window, struct span span)
{
    uint64_t nameless = 0;
    for (uint64_t number = span.first; number < span.end; number++) {
        const quire_document *document;
        if (document_window_get(window, index, number, &document) != QUIRE_OK) {
            nameless++;
            continue;
        }
        out_text("damaged: ");
        out_name(document->name, document->name_length);
        out_char('\n');
    }
    if (nameless)
        complain("the names of %" PRIu64 " of documents %" PRIu64 " to %" PRIu64 " are lost too",
                 nameless, span.first, span.end - 1);
}

/* Returns the number of documents affected. */
static uint64_t print_affected(const struct session *session, struct findings *findings)
{
    struct span *spans = (struct span *)findings->spans.bytes;
    size_t n = findings->spans.length / sizeof *spans;
    if (n > 1)
        qsort(spans, n, sizeof *spans, compare_spans);

    struct document_window window = {0};
    uint64_t affected = 0;
    uint64_t listed_to = 0;
    for (size_t i = 0; i < n; i++) {
        struct span span = spans[i];
        span.first = span.first > listed_to ? span.first : listed_to;
        span.end = span.end < session->info->documents ? span.end : session->info->documents;
        if (span.first >= span.end)
            continue;
        print_span(session->index, &window, span);
        affected += span.end - span.first;
        listed_to = span.end;
    }
    document_window_free(&window);
    return affected;
}

static void sum_up(const struct session *session, struct findings *findings)
{
    static const char *const remedies[] = {
        [QUIRE_MEND_IN_PLACE] = "mends it in place",
        [QUIRE_MEND_FROM_TEXT] = "mends it by building segments again",
        [QUIRE_MEND_LOST] = "mends all but the catalog, which has lost links, folders or settings"};
    uint64_t affected = print_affected(session, findings);
    uint64_t count = findings->count;
    if (findings->spans.failed)
        complain("out of memory: more documents may be affected than are listed");
    else if (affected)
        complain("%s is damaged: %s fault%s, affecting %s of %s documents; "
                 "'quire extract --to' restores what is left, and 'quire repair --from' takes the "
                 "rest from the originals",
                 session->path, count_label(count).text, plural(count), count_label(affected).text,
                 count_label(session->info->documents).text);
    else
        complain("%s is damaged: %s fault%s, but no document is lost; 'quire repair' %s",
                 session->path, count_label(count).text, plural(count), remedies[findings->worst]);
}

extern const struct command verify_command;

static int run(int argc, char **argv)
{
    struct settings settings = {.reading = SESSION_OPTIONS_INIT};
    struct session session;
    if (!session_start(&session, &verify_command, argc, argv, &settings, &settings.reading))
        return STATUS_ERROR;

    struct findings findings = {0};
    quire_status status =
        quire_verify(session.index, settings.deep ? QUIRE_VERIFY_DEEP : 0, note_damage, &findings);
    if (status == QUIRE_OK) {
        const quire_info *info = session.info;
        out_format("%s: ok: %s document%s in %s, checked %s\n", session.path,
                   count_label(info->documents).text, plural(info->documents),
                   size_label(info->index_bytes).text,
                   settings.deep ? "against the text" : "page by page");
    } else if (status == QUIRE_E_CORRUPT && findings.count > 0) {
        sum_up(&session, &findings);
    } else {
        succeeded(status);
        print_affected(&session, &findings);
    }
    buffer_release(&findings.spans);
    return session_close(&session, status == QUIRE_OK ? STATUS_DONE : STATUS_ERROR);
}

static const struct option_spec options[] = {
    {0, "deep", NULL, "also check the text against its hashes, and the index against the text",
     OPTION_FLAG(struct settings, deep)},
    {0},
};

static const struct example examples[] = {
    {"quire verify logs.quire", "Check every page."},
    {"quire verify --deep logs.quire", "Also decode all of the text, as a restore would."},
    {0},
};

const struct command verify_command = {
    .name = "verify",
    .summary = "check every page and structure",
    .usage = "[OPTION]... INDEX",
    .description = "Read the whole index from the device and check it. Each fault is reported, and "
                   "each document whose text may be lost is listed as 'damaged: NAME'. The last "
                   "line says what 'quire repair' can mend. The exit "
                   "status is 2 if there is any fault.",
    .groups = (const struct option_group[]){{"Options", options, 0},
                                            SESSION_OPTION_GROUP(struct settings, reading),
                                            {0}},
    .examples = examples,
    .run = run,
};
