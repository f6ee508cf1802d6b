/*
 * The work of a search that must go in order. It makes passages of the batches' spans, and finishes
 * what a batch cannot do alone: a line that runs from one piece into the next, and a window in a
 * line so long that it should be read only once.
 *
 * It goes in small steps, so that it can stop whenever findings have to be handed over. They point
 * to descriptions of documents, so that is also before any description is let go.
 */
#include "tools/lib/grep/search.h"

#include <stdlib.h>

#include "tools/lib/base/documents.h"
#include "tools/lib/grep/pipeline.h"
#include "tools/lib/grep/transcript.h"

/* What is to be done next with the span in hand. */
enum span_step {
    STEP_BEGIN,
    STEP_BODY, /* of a piece: its whole lines, after the line that ran into it */
    STEP_TAIL, /* and then the line that runs out of it */
    STEP_END
};

struct search {
    quire_index *index;
    const struct grep_settings *settings;
    struct scope scope;
    struct plan plan;
    struct source source;
    struct pipeline *pipeline;
    struct matcher matcher;
    struct findings findings;
    struct transcript transcript;
    quire_findings *totals;
    bool must_hand_over, ended, has_warned;

    struct batch *batch; /* in hand; NULL before the first and after the last */
    bool past_batches;
    size_t next_span;
    enum span_step step;

    uint64_t next_document;         /* those before it are done, or in hand */
    const quire_document *document; /* in hand, or NULL */
    bool document_is_in_batch;
    quire_documents *kept; /* from an earlier batch, for the document in hand */
    struct document_window passed_over;

    struct buffer fragment, fragment_runs; /* a line that has begun and not ended */
    uint64_t fragment_offset;
    struct batch wide;
};

/* True if the step has to wait until the findings so far are handed over. */
static bool waits_for_caller(struct search *search)
{
    return search->must_hand_over = findings_are_waiting(&search->findings);
}

/* ---- Documents ---- */

static void begin_document(struct search *search, const quire_document *document)
{
    transcript_begin(&search->transcript, document, binary_from(search->settings, document));
    search->next_document = document->number + 1;
    search->document = document;
    search->fragment.length = 0;
}

static void end_document(struct search *search)
{
    if (!search->document)
        return;
    const uint64_t *each = search->settings->count_each && search->scope.within
                               ? tally_find(search->scope.within, search->document->number)
                               : NULL;
    uint64_t selected = transcript_end(&search->transcript, each);
    search->totals->selected += selected;
    search->ended |= selected && search->settings->report == QUIRE_GREP_ANY_DOCUMENT;
    search->document = NULL;
}

/* A step towards a document. Those on the way have no selected lines, which -c and -L report. */
static quire_status pass_over_towards(struct search *search, uint64_t number)
{
    const struct grep_settings *settings = search->settings;
    struct scope scope = search->scope;
    if (settings->report == QUIRE_GREP_OTHER_DOCUMENTS) {
        scope.within = NULL;
    } else if (settings->report != QUIRE_GREP_COUNTS || settings->omits_zeros || scope.within) {
        search->next_document = number;
        return QUIRE_OK;
    }
    search->next_document = scope_next_run(&scope, search->next_document, number).first;
    if (search->next_document >= number)
        return QUIRE_OK;
    struct document_window *window = &search->passed_over;
    if (search->next_document - window->first >= window->count && waits_for_caller(search))
        return QUIRE_OK;
    const quire_document *document;
    TRY(document_window_get(window, search->index, search->next_document++, &document));
    if (scope_holds(&scope, document)) {
        begin_document(search, document);
        end_document(search);
    }
    return QUIRE_OK;
}

static quire_status lose_document(struct search *search, const struct batch *batch,
                                  const struct span *span)
{
    const quire_listener *listener = &search->settings->listener;
    status_format("%s: %s", span->document->name, batch_message(batch, span->at));
    if (!listener->message)
        return span->fault;
    tell_fault(listener, span->fault);
    search->totals->faults++;
    search->document = NULL;
    return QUIRE_OK;
}

/* ---- Spans ---- */

static void take_fragment(struct search *search, const struct lines *piece)
{
    struct lines line = {search->fragment.bytes, search->fragment.length, piece->encoding,
                         piece->nul_ends, search->fragment_offset == 0};
    search->fragment.length = search->fragment_runs.length = 0;
    bool by_chance = sift_lines(&search->matcher, &line, &search->fragment_runs);
    struct passage passage = {.text = line,
                              .offset = search->fragment_offset,
                              .followed = true,
                              .matches_by_chance = by_chance,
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
        .text = lines_within(text, span->whole),
        .offset = span->offset + span->whole.start,
        .runs = span->run_count ? runs + span->first_run : NULL,
        .run_count = span->run_count,
        .matches_by_chance = span->matches_by_chance,
    };
}

static void step_through_piece(struct search *search, const struct span *span)
{
    struct lines text = span_text(search->batch, span, search->settings);
    struct passage passage = passage_of(search->batch, span, &text);
    passage.followed = span->offset + span->length < span->document->size;
    if (search->step == STEP_BODY) {
        transcript_take(&search->transcript, &passage);
    } else if (search->step == STEP_TAIL) {
        add_to_fragment(search, span, &text, span->whole.end, span->length);
    } else if (span->offset) {
        add_to_fragment(search, span, &text, 0, span->whole.start);
        if (!passage.followed || start_of_line(&text, span->whole.start))
            take_fragment(search, &text);
    }
    search->step++;
}

static void take_window(struct search *search, const struct batch *batch, const struct span *span)
{
    struct lines text = span_text(batch, span, search->settings);
    struct passage passage = passage_of(batch, span, &text);
    passage.line = span->line + newlines_within(&text, 0, span->whole.start);
    transcript_take(&search->transcript, &passage);
}

/* Every match holds a hit. This takes those that start at its last hit or before. */
static void take_excerpt(struct search *search, const struct span *span)
{
    struct passage excerpt = {.text = span_text(search->batch, span, search->settings),
                              .offset = span->offset,
                              .line = span->line};
    size_t first = span->first_hit - span->offset, longest = search->matcher.query->longest_match;
    size_t from = first > longest ? first - longest : 0;
    if (search->settings->charset.utf8)
        from = start_of_character(&excerpt.text, from);
    transcript_take_excerpt(&search->transcript, &excerpt,
                            (struct stretch){from, span->last_hit - span->offset + 1});
}

static quire_status take_wide_window(struct search *search, struct span span)
{
    const struct progress_in_document *now = &search->transcript.now;
    if (span.last_hit < now->seen && (!now->pending || now->seen == span.document->size))
        return QUIRE_OK;
    struct batch *wide = &search->wide;
    batch_clear(wide);
    span.state = SPAN_UNREAD;
    buffer_add(&wide->spans, &span, sizeof span);
    batch_run(wide, search->index, &search->matcher, SIZE_MAX);
    TRY(batch_status(wide));
    size_t count;
    const struct span *read = batch_spans(wide, &count);
    if (read->state == SPAN_LOST)
        return lose_document(search, wide, read);
    take_window(search, wide, read);
    return QUIRE_OK;
}

static quire_status step_through_span(struct search *search, const struct span *span)
{
    if (!search->document || transcript_is_settled(&search->transcript)) {
        __atomic_store_n(&search->source.settled, span->document->number, __ATOMIC_RELAXED);
        end_document(search);
        search->step = STEP_END;
    }
    if (search->step == STEP_END) {
        search->step = STEP_BEGIN;
        search->next_span++;
        return QUIRE_OK;
    }
    if (span->state == SPAN_SELECTED && span->type == SPAN_PIECE) {
        step_through_piece(search, span);
        return QUIRE_OK;
    }
    if (span->state != SPAN_SELECTED && waits_for_caller(search)) /* a fault may be told */
        return QUIRE_OK;
    search->step = STEP_END;
    if (span->state == SPAN_LOST)
        return lose_document(search, search->batch, span);
    if (span->state == SPAN_TOO_WIDE)
        return take_wide_window(search, *span);
    if (span->type == SPAN_PROOF)
        transcript_take_proof(&search->transcript);
    else if (span->type == SPAN_EXCERPT)
        take_excerpt(search, span);
    else
        take_window(search, search->batch, span);
    return QUIRE_OK;
}

/* ---- Batches ---- */

static quire_status take_batch(struct search *search)
{
    if (waits_for_caller(search))
        return QUIRE_OK;
    TRY(check_cancelled(&search->settings->listener));
    if (search->batch && search->document_is_in_batch) {
        quire_documents_free(search->kept);
        search->kept = search->batch->documents;
        search->batch->documents = NULL;
        search->document_is_in_batch = false;
    }
    search->batch = pipeline_next(search->pipeline);
    search->past_batches = !search->batch;
    search->next_span = 0;
    return search->batch ? batch_status(search->batch) : QUIRE_OK;
}

static quire_status step(struct search *search)
{
    if (transcript_is_busy(&search->transcript)) {
        transcript_go_on(&search->transcript);
        return QUIRE_OK;
    }
    size_t count = 0;
    const struct span *spans = search->batch ? batch_spans(search->batch, &count) : NULL;
    const struct span *span = search->next_span < count ? &spans[search->next_span] : NULL;
    if (!span && !search->past_batches)
        return take_batch(search);
    uint64_t number = span ? span->document->number : quire_get_info(search->index)->documents;
    if (number < search->next_document && span)
        return step_through_span(search, span);
    if (search->document) {
        end_document(search);
    } else if (number > search->next_document) {
        return pass_over_towards(search, number);
    } else if (span) {
        begin_document(search, span->document);
        search->document_is_in_batch = true;
    } else {
        search->ended = true;
    }
    return QUIRE_OK;
}

/* Of all the descriptions that the findings may point to. */
static quire_status load_metadata(struct search *search)
{
    quire_documents *sets[] = {search->kept, search->batch ? search->batch->documents : NULL,
                               search->passed_over.set};
    for (size_t i = 0; i < sizeof sets / sizeof(quire_documents *); i++)
        if (sets[i] && !quire_documents_at(sets[i], 0)->metadata)
            TRY(quire_documents_load_metadata(sets[i]));
    return QUIRE_OK;
}

static void warn_if_slow(struct search *search)
{
    if (!search->has_warned && __atomic_load_n(&search->matcher.query->is_slow, __ATOMIC_RELAXED)) {
        tell_notice(&search->settings->listener,
                    "this search is slow: its patterns can be partly matched in more ways than fit "
                    "in memory; shorter intervals would help");
        search->has_warned = true;
    }
}

quire_status search_next(struct search *search, quire_findings *batch)
{
    search->totals = batch;
    for (;;) {
        TRY(findings_hand_over(&search->findings, batch));
        warn_if_slow(search);
        if (batch->count || search->ended)
            return QUIRE_OK;
        search->must_hand_over = false;
        while (!search->ended && !search->must_hand_over && !findings_are_full(&search->findings))
            TRY(step(search));
        if (search->fragment.failed || search->fragment_runs.failed ||
            transcript_is_out_of_memory(&search->transcript))
            return failure_memory();
        if (search->settings->metadata && findings_are_waiting(&search->findings))
            TRY(load_metadata(search));
    }
}

quire_status search_open(quire_index *index, const struct query *query, const struct tally *within,
                         struct search **opened)
{
    const struct grep_settings *settings = query->settings;
    struct search *search = *opened = malloc(sizeof *search);
    if (!search)
        return failure_memory();
    *search = (struct search){.index = index,
                              .settings = settings,
                              .scope = {settings, within},
                              .findings = {.settings = settings, .matcher = &search->matcher},
                              .transcript = {.settings = settings, .findings = &search->findings}};
    matcher_init(&search->matcher, query);
    quire_status status = plan_make(&search->plan, index, query);
    if (!status) {
        source_init(&search->source, index, &search->plan, &search->scope);
        if (!(search->pipeline = pipeline_open(&search->source, &search->matcher)))
            status = failure_memory();
    }
    if (status) {
        search_close(search);
        *opened = NULL;
    }
    return status;
}

void search_close(struct search *search)
{
    if (!search)
        return;
    pipeline_close(search->pipeline);
    source_free(&search->source);
    matcher_free(&search->matcher);
    findings_free(&search->findings);
    transcript_free(&search->transcript);
    quire_documents_free(search->kept);
    document_window_free(&search->passed_over);
    buffer_release(&search->fragment);
    buffer_release(&search->fragment_runs);
    batch_free(&search->wide);
    plan_free(&search->plan);
    free(search);
}
