#include "tools/lib/grep/source.h"

#include <string.h>

enum {
    FIRST_BYTES = 128 << 10,
    MOST_BYTES = 2 << 20,
    FIRST_ITEMS = 64, /* documents or hits */
    MOST_DOCUMENTS = 8192,
    MOST_HITS = 512
};

void source_init(struct source *source, quire_index *index, const struct plan *plan,
                 const struct scope *scope)
{
    bool any_hit_will_do = scope->settings->report == QUIRE_GREP_ANY_DOCUMENT &&
                           plan->hits_are_proof && scope_is_everything(scope);
    *source = (struct source){
        .index = index,
        .plan = plan,
        .scope = scope,
        .settled = QUIRE_NONE,
        .batch_bytes = FIRST_BYTES,
        .batch_items = FIRST_ITEMS,
        .queue = {.index = index, .plan = plan, .limit = any_hit_will_do ? 1 : QUIRE_ALL},
    };
}

void source_free(struct source *source)
{
    hit_queue_free(&source->queue);
    quire_scan_close(source->tape.scan);
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static bool needs_reading(const struct source *source, const quire_document *document)
{
    const struct grep_settings *settings = source->scope->settings;
    return document->number != __atomic_load_n(&source->settled, __ATOMIC_RELAXED) &&
           !(settings->binary == QUIRE_GREP_BINARY_SKIP && binary_from(settings, document) == 0) &&
           scope_holds(source->scope, document);
}

/* Adds as much of a document, from source->offset on, as *room allows. True if that was all. */
static bool add_piece(struct source *source, struct batch *batch, const quire_document *document,
                      size_t *room)
{
    uint64_t left = needs_reading(source, document) ? document->size - source->offset : 0;
    struct span span = {.document = document, .offset = source->offset, .length = left};
    if (left > *room) /* so that no piece splits UTF-16 or a byte-order mark */
        span.length = *room / 4 * 4;
    if (span.length)
        buffer_add(&batch->spans, &span, sizeof span);
    *room -= span.length;
    source->offset = span.length < left ? source->offset + span.length : 0;
    return span.length == left;
}

/* Spans come in order, so the tape only ever moves forward. */
static quire_status read_from_tape(struct source *source, const struct span *span, uint8_t *out)
{
    struct tape *tape = &source->tape;
    uint64_t document = span->document->number, at = span->offset, end = at + span->length;
    quire_status status = QUIRE_OK;
    if (document >= tape->end) {
        uint64_t total = quire_get_info(source->index)->documents;
        quire_scan_close(tape->scan);
        *tape = (struct tape){.end = scope_next_run(source->scope, document, total).end};
        status = quire_scan_open(source->index, document, at, tape->end - document, &tape->scan);
    }
    while (!status && at < end) {
        const quire_chunk *chunk = tape->chunk;
        if (!chunk || chunk->document < document || chunk->offset + chunk->length <= at) {
            status = quire_scan_next(tape->scan, &tape->chunk);
            if (!status && !tape->chunk)
                status = failure(QUIRE_E_CORRUPT, "the text ends before its documents do");
            continue;
        }
        size_t length = least(chunk->offset + chunk->length, end) - at;
        memcpy(out + (at - span->offset), (const uint8_t *)chunk->bytes + (at - chunk->offset),
               length);
        at += length;
    }
    return status;
}

static void read_all_from_tape(struct source *source, struct batch *batch)
{
    size_t count;
    struct span *spans = batch_spans(batch, &count);
    uint8_t *out;
    for (size_t i = 0; i < count && (out = batch_place(batch, &spans[i])); i++) {
        spans[i].state = SPAN_READ;
        quire_status status = read_from_tape(source, &spans[i], out);
        if (status) {
            batch_lose(batch, &spans[i], status);
            quire_scan_close(source->tape.scan);
            source->tape = (struct tape){0};
        }
    }
}

static quire_status take_pieces(struct source *source, struct batch *batch)
{
    uint64_t total = quire_get_info(source->index)->documents;
    quire_run run = scope_next_run(source->scope, source->document, total);
    source->document = run.first;
    size_t count = least(source->batch_items, run.end - run.first), done = 0;
    if (count)
        TRY(quire_documents_range(source->index, source->document, count, &batch->documents));
    size_t room = source->batch_bytes;
    while (done < count &&
           add_piece(source, batch, quire_documents_at(batch->documents, done), &room))
        done++;
    source->document += done;
    source->ended = source->document == total;
    source->batch_items = least(done + done / 2 + FIRST_ITEMS, MOST_DOCUMENTS);
    if (!source->plan->kind->extracts_in_bulk || !quire_get_info(source->index)->can_locate)
        read_all_from_tape(source, batch);
    return QUIRE_OK;
}

/* Adds a window or an excerpt around a hit, or widens the last to take it in. */
static void add_window(const struct source *source, struct batch *batch,
                       const quire_document *document, uint64_t hit, size_t *room)
{
    const struct grep_settings *settings = source->scope->settings;
    const struct plan *plan = source->plan;
    uint32_t encoding = conversion_of(settings, document);
    bool is_excerpt = plan->reach && !encoding && binary_from(settings, document) == QUIRE_NONE;
    size_t count, scale = encoding & ENCODING_UTF16 ? 2 : 1;
    uint64_t from = hit - least(hit, is_excerpt ? plan->reach : plan->before * scale);
    uint64_t to = least(hit + (is_excerpt ? plan->reach : plan->after * scale), document->size);
    from -= from % 2;
    struct span *spans = batch_spans(batch, &count), *last = count ? &spans[count - 1] : NULL;
    if (last && last->document == document && from <= last->offset + last->length) {
        *room -= least(*room, to - (last->offset + last->length));
        last->last_hit = hit;
        last->length = to - last->offset;
        return;
    }
    struct span span = {.document = document,
                        .type = is_excerpt ? SPAN_EXCERPT : SPAN_WINDOW,
                        .first_hit = hit,
                        .last_hit = hit,
                        .offset = from,
                        .length = to - from};
    buffer_add(&batch->spans, &span, sizeof span);
    *room -= least(*room, span.length);
}

static bool must_read_whole(const struct source *source, const quire_document *document)
{
    const struct grep_settings *settings = source->scope->settings;
    bool is_utf16 = conversion_of(settings, document) & ENCODING_UTF16;
    /* Under -I it matters where a hit lies, and whether it is one by chance. */
    if (source->plan->hits_are_proof)
        return settings->binary == QUIRE_GREP_BINARY_SKIP &&
               (is_utf16 || binary_from(settings, document) != QUIRE_NONE);
    /* The index counts bytes 10 for line numbers, which are then not the same as newlines. */
    return settings->line_numbers && (is_utf16 || settings->nul_ends_lines);
}

/* Deals with some of `count` hits that share a document, and returns how many. */
static size_t add_hits(struct source *source, struct batch *batch, const quire_document *document,
                       const quire_hit *hits, size_t count, size_t *room)
{
    if (document->number < source->document)
        return count;
    if (must_read_whole(source, document)) {
        if (!add_piece(source, batch, document, room))
            return 0;
        source->document = document->number + 1;
        return count;
    }
    if (!needs_reading(source, document))
        return count;
    if (source->plan->hits_are_proof) {
        struct span proof = {.document = document, .type = SPAN_PROOF, .state = SPAN_SELECTED};
        buffer_add(&batch->spans, &proof, sizeof proof);
        source->document = document->number + 1;
        return count;
    }
    size_t done = 0;
    while (done < count && *room)
        add_window(source, batch, document, hits[done++].offset, room);
    return done;
}

/* Drops waiting hits that are not in scope, until some are left or there are no more. */
static quire_status fill_queue(struct source *source)
{
    struct hit_queue *queue = &source->queue;
    do {
        bool is_fresh = queue->next == queue->count;
        TRY(hit_queue_fill(queue));
        if (is_fresh && (source->scope->within || source->scope->settings->selection)) {
            size_t first_kept = queue->count;
            for (size_t i = queue->count; i-- > queue->next;)
                if (scope_may_hold(source->scope, queue->hits[i].document))
                    queue->hits[--first_kept] = queue->hits[i];
            queue->next = first_kept;
        }
    } while (queue->next == queue->count && !queue->ended);
    return QUIRE_OK;
}

static quire_status take_windows(struct source *source, struct batch *batch)
{
    struct hit_queue *queue = &source->queue;
    TRY(fill_queue(source));
    size_t count = least(queue->count - queue->next, source->batch_items), documents = 0;
    source->ended = count == 0;
    if (source->ended)
        return QUIRE_OK;
    const quire_hit *hits = queue->hits + queue->next;
    uint64_t numbers[MOST_HITS];
    for (size_t i = 0; i < count; i++)
        if (i == 0 || hits[i].document != hits[i - 1].document)
            numbers[documents++] = hits[i].document;
    TRY(quire_documents_get(source->index, numbers, documents, &batch->documents));
    size_t done = 0, room = source->batch_bytes;
    for (size_t i = 0, end = 0; i < documents && done == end; i++) {
        while (end < count && hits[end].document == numbers[i])
            end++;
        done += add_hits(source, batch, quire_documents_at(batch->documents, i), hits + done,
                         end - done, &room);
    }
    queue->next += done;
    source->batch_items = least(2 * source->batch_items, MOST_HITS);
    TRY(fill_queue(source)); /* to know at once if this batch is the only one */
    source->ended = queue->next == queue->count;
    return QUIRE_OK;
}

void source_take(struct source *source, struct batch *batch)
{
    batch_fail(batch,
               source->plan->scan ? take_pieces(source, batch) : take_windows(source, batch));
    source->batch_bytes = least(2 * source->batch_bytes, MOST_BYTES);
    source->ended |= batch->status != QUIRE_OK;
}
