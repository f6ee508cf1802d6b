/*
 * The part of a search that must go in order. It makes passages of the batches' spans, and finishes
 * what a batch cannot do alone: a line that runs from one piece into the next, and a window in a
 * line so long that it should be read only once.
 */
#include "tools/lib/grep/search.h"

#include <stdlib.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/base/documents.h"
#include "tools/lib/grep/pipeline.h"
#include "tools/lib/grep/transcript.h"

struct search {
    quire_index *index;
    const struct grep_settings *settings;
    struct scope scope;
    struct source source;
    struct matcher matcher;
    struct transcript transcript;
    struct search_result result;
    bool stopped;

    uint64_t next_document; /* those before it are done, or in hand */
    bool in_document, lost;
    struct document_window passed_over;

    struct buffer fragment, fragment_runs; /* a line that has begun and not ended */
    uint64_t fragment_offset;
    struct batch wide;
};

static void stop_with(struct search *search, const char *message)
{
    if (!search->stopped)
        complain("%s", message);
    search->stopped = search->result.failed = true;
}

/* ---- Documents ---- */

static void begin_document(struct search *search, const quire_document *document)
{
    transcript_begin(&search->transcript, document, binary_from(search->settings, document));
    search->next_document = document->number + 1;
    search->in_document = true;
    search->lost = false;
    search->fragment.length = 0;
}

static void end_document(struct search *search)
{
    if (!search->in_document)
        return;
    search->in_document = false;
    if (search->lost)
        return;
    const struct tally *within = search->scope.within;
    uint64_t document = search->next_document - 1;
    const uint64_t *each = within ? tally_find(within, document) : NULL;
    uint64_t selected = transcript_end(&search->transcript, each, each ? within->patterns : 0);
    if (selected && search->settings->output == OUTPUT_TALLY)
        tally_extend(&search->result.tally, within, document, selected);
    search->result.selected += selected;
    search->stopped |= selected && search->settings->output == OUTPUT_NOTHING;
}

/* Moves on to a document. Those on the way have no selected lines, which -c and -L report. */
static void pass_over_to(struct search *search, uint64_t number)
{
    end_document(search);
    struct scope scope = search->scope;
    if (search->settings->output == OUTPUT_NAME_UNLESS_FOUND)
        scope.within = NULL;
    else if (search->settings->output != OUTPUT_COUNT || scope.within)
        return;
    for (uint64_t next = search->next_document; next < number && !search->stopped; next++) {
        const quire_document *document;
        if (!succeeded(document_window_get(&search->passed_over, search->index, next, &document))) {
            search->stopped = search->result.failed = true;
        } else if (scope_holds(&scope, document)) {
            begin_document(search, document);
            end_document(search);
        }
    }
}

/* ---- Spans ---- */

static void take_fragment(struct search *search, uint32_t encoding, bool followed)
{
    struct lines line = {search->fragment.bytes, search->fragment.length, encoding};
    search->fragment.length = search->fragment_runs.length = 0;
    matcher_select(&search->matcher, &line, &search->fragment_runs);
    struct passage passage = {.text = line,
                              .offset = search->fragment_offset,
                              .followed = followed,
                              .runs = (const struct stretch *)search->fragment_runs.bytes,
                              .run_count = search->fragment_runs.length / sizeof(struct stretch)};
    transcript_take(&search->transcript, &passage);
}

static void add_to_fragment(struct search *search, const struct span *span,
                            const struct lines *text, size_t start, size_t end)
{
    if (search->fragment.length == 0)
        search->fragment_offset = span->offset + start;
    if (start < end)
        buffer_add(&search->fragment, text->bytes + start, end - start);
}

static struct passage passage_of(const struct batch *batch, const struct span *span,
                                 const struct lines *text)
{
    const struct stretch *runs = (const struct stretch *)batch->runs.bytes;
    return (struct passage){
        .text = {text->bytes + span->whole.start, span->whole.end - span->whole.start,
                 text->encoding},
        .offset = span->offset + span->whole.start,
        .runs = span->run_count ? runs + span->first_run : NULL,
        .run_count = span->run_count,
    };
}

static void take_piece(struct search *search, const struct batch *batch, const struct span *span)
{
    struct lines text = span_text(batch, span, search->settings);
    struct passage passage = passage_of(batch, span, &text);
    passage.followed = span->offset + span->length < span->document->size;
    if (span->offset) {
        add_to_fragment(search, span, &text, 0, span->whole.start);
        if (!passage.followed || start_of_line(&text, span->whole.start))
            take_fragment(search, text.encoding, true);
    }
    transcript_take(&search->transcript, &passage);
    add_to_fragment(search, span, &text, span->whole.end, span->length);
}

static void take_window(struct search *search, const struct batch *batch, const struct span *span)
{
    struct lines text = span_text(batch, span, search->settings);
    struct passage passage = passage_of(batch, span, &text);
    passage.line = span->line + newlines_within(&text, 0, span->whole.start);
    transcript_take(&search->transcript, &passage);
}

static void take_span(struct search *search, const struct batch *batch, const struct span *span);

static void take_wide_window(struct search *search, struct span span)
{
    const struct progress_in_document *now = &search->transcript.now;
    if (span.last_hit < now->seen && (!now->pending || now->seen == span.document->size))
        return;
    struct batch *wide = &search->wide;
    batch_clear(wide);
    span.state = SPAN_UNREAD;
    buffer_add(&wide->spans, &span, sizeof span);
    batch_run(wide, search->index, &search->matcher, SIZE_MAX);
    size_t count;
    if (wide->failed)
        stop_with(search, batch_message(wide, wide->failure));
    else
        take_span(search, wide, batch_spans(wide, &count));
}

static void take_span(struct search *search, const struct batch *batch, const struct span *span)
{
    if (search->lost || transcript_is_settled(&search->transcript))
        return;
    if (span->state == SPAN_LOST) {
        complain("%s: %s", span->document->name, batch_message(batch, span->at));
        search->lost = search->result.failed = true;
    } else if (span->state == SPAN_TOO_WIDE) {
        take_wide_window(search, *span);
    } else if (span->is_window) {
        take_window(search, batch, span);
    } else {
        take_piece(search, batch, span);
    }
}

static void check_resources(struct search *search)
{
    if (search->fragment.failed || search->fragment_runs.failed ||
        search->result.tally.rows.failed || transcript_is_out_of_memory(&search->transcript))
        stop_with(search, "out of memory");
    if (matcher_error(&search->matcher))
        stop_with(search, matcher_error(&search->matcher));
}

static bool consume(void *context, struct batch *batch)
{
    struct search *search = context;
    if (batch->failed)
        stop_with(search, batch_message(batch, batch->failure));
    size_t count;
    const struct span *spans = batch_spans(batch, &count);
    for (size_t i = 0; i < count && !search->stopped; i++) {
        const quire_document *document = spans[i].document;
        if (document->number >= search->next_document) {
            pass_over_to(search, document->number);
            begin_document(search, document);
        }
        if (!search->in_document || search->stopped)
            continue;
        take_span(search, batch, &spans[i]);
        check_resources(search);
        if (search->lost || transcript_is_settled(&search->transcript)) {
            __atomic_store_n(&search->source.settled, document->number, __ATOMIC_RELAXED);
            end_document(search);
        }
    }
    out_flush();
    return !search->stopped;
}

static void search_free(struct search *search)
{
    source_free(&search->source);
    matcher_free(&search->matcher);
    transcript_free(&search->transcript);
    document_window_free(&search->passed_over);
    buffer_release(&search->fragment);
    buffer_release(&search->fragment_runs);
    batch_free(&search->wide);
}

struct search_result search_index(quire_index *index, const struct query *query,
                                  const struct tally *within)
{
    const struct grep_settings *settings = query->settings;
    struct plan plan;
    if (!plan_make(&plan, index, query)) {
        plan_free(&plan);
        return (struct search_result){.failed = true};
    }
    struct search search = {.index = index, .settings = settings, .scope = {settings, within}};
    search.transcript.printer = (struct printer){.settings = settings, .matcher = &search.matcher};
    if (settings->colour)
        palette_init(&search.transcript.printer.palette, getenv("GREP_COLORS"));
    matcher_init(&search.matcher, query);
    source_init(&search.source, index, &plan, &search.scope);

    if (!pipeline_run(&search.source, &search.matcher, consume, &search))
        search.stopped = search.result.failed = true;
    if (!search.stopped)
        pass_over_to(&search, quire_get_info(index)->documents);
    check_resources(&search);
    search_free(&search);
    plan_free(&plan);
    return search.result;
}
