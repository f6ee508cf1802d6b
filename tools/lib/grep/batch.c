#include "tools/lib/grep/batch.h"

#include <string.h>

enum {
    GNU_BUFFER = 96 << 10, /* GNU grep looks for a NUL in this much at a time */
    WIDENING = 4
};

uint32_t conversion_of(const struct grep_settings *settings, const quire_document *document)
{
    return settings->raw ? 0 : document->flags & ENCODING_FLAGS;
}

uint64_t binary_from(const struct grep_settings *settings, const quire_document *document)
{
    if (document->first_nul == QUIRE_NONE || settings->binary == QUIRE_GREP_BINARY_TEXT ||
        settings->nul_ends_lines || conversion_of(settings, document) & ENCODING_UTF16)
        return QUIRE_NONE;
    return document->first_nul - document->first_nul % GNU_BUFFER;
}

void batch_clear(struct batch *batch)
{
    quire_documents_free(batch->documents);
    batch->documents = NULL;
    batch->spans.length = batch->text.length = batch->runs.length = batch->messages.length = 0;
}

void batch_free(struct batch *batch)
{
    batch_clear(batch);
    buffer_release(&batch->spans);
    buffer_release(&batch->text);
    buffer_release(&batch->runs);
    buffer_release(&batch->messages);
    buffer_release(&batch->ranges);
}

static size_t keep_message(struct batch *batch)
{
    const char *message = quire_last_error();
    size_t at = batch->messages.length;
    buffer_add(&batch->messages, message, strlen(message) + 1);
    return at;
}

const char *batch_message(const struct batch *batch, size_t at)
{
    return batch->messages.failed ? "out of memory" : (const char *)batch->messages.bytes + at;
}

void batch_lose(struct batch *batch, struct span *span, quire_status status)
{
    span->state = SPAN_LOST;
    span->fault = status;
    span->at = keep_message(batch);
}

void batch_fail(struct batch *batch, quire_status status)
{
    if (batch->status || !status)
        return;
    batch->status = status;
    batch->failure = keep_message(batch);
}

quire_status batch_status(const struct batch *batch)
{
    return batch->status ? failure(batch->status, "%s", batch_message(batch, batch->failure))
                         : QUIRE_OK;
}

uint8_t *batch_place(struct batch *batch, struct span *span)
{
    uint8_t *room = buffer_room(&batch->text, span->length);
    if (!room) {
        batch_fail(batch, failure_memory());
        return NULL;
    }
    span->at = batch->text.length;
    batch->text.length += span->length;
    return room;
}

struct lines span_text(const struct batch *batch, const struct span *span,
                       const struct grep_settings *settings)
{
    return (struct lines){batch->text.bytes + span->at, span->length,
                          conversion_of(settings, span->document), settings->nul_ends_lines,
                          span->offset == 0};
}

/* A range for each span that is unread. Returns how many. */
static size_t make_ranges(struct batch *batch, bool *has_hits)
{
    size_t count;
    struct span *spans = batch_spans(batch, &count);
    for (size_t i = 0; i < count; i++)
        if (spans[i].state == SPAN_UNREAD && !batch_place(batch, &spans[i]))
            return 0;
    batch->ranges.length = 0;
    for (const struct span *span = spans; span < spans + count; span++) {
        if (span->state != SPAN_UNREAD)
            continue;
        quire_range range = {.document = span->document->number,
                             .offset = span->offset,
                             .length = span->length,
                             .buffer = batch->text.bytes + span->at};
        buffer_add(&batch->ranges, &range, sizeof range);
        *has_hits |= span->type != SPAN_PIECE;
    }
    return batch->ranges.failed ? 0 : batch->ranges.length / sizeof(quire_range);
}

/* Returns false if there was nothing to read. */
static bool read_spans(struct batch *batch, quire_index *index, bool numbered)
{
    bool has_hits = false;
    size_t span_count, count = make_ranges(batch, &has_hits);
    if (count == 0)
        return false;
    quire_range *range = (quire_range *)batch->ranges.bytes;
    uint32_t flags = numbered && has_hits ? QUIRE_EXTRACT_LINES : 0;
    /* After a failure each is read alone, to find which are damaged. */
    bool one_by_one = quire_extract_batch(index, range, count, flags) != QUIRE_OK;
    struct span *spans = batch_spans(batch, &span_count);
    for (struct span *span = spans; span < spans + span_count; span++) {
        if (span->state != SPAN_UNREAD)
            continue;
        span->state = SPAN_READ;
        quire_status status = one_by_one ? quire_extract_batch(index, range, 1, flags) : QUIRE_OK;
        if (status)
            batch_lose(batch, span, status);
        span->line = range++->line;
    }
    return true;
}

/* As in GNU grep, a NUL in a binary file ends a line. */
static void break_lines_at_nuls(uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        bytes[i] = bytes[i] ? bytes[i] : '\n';
}

static void find_whole_lines(struct span *span, const struct lines *text)
{
    bool is_last = span->offset + span->length == span->document->size;
    size_t start = span->offset ? end_of_line(text, 0) : 0;
    size_t end = is_last ? text->length : start_of_line(text, text->length);
    span->whole = (struct stretch){start, end < start ? start : end};
    span->state = SPAN_SELECTED;
}

/* Finds the lines of a window's hits and their context, or widens the sides that fall short. */
static void frame_window(const struct grep_settings *settings, struct span *span,
                         const struct lines *text)
{
    uint64_t from = span->offset, to = from + span->length, size = span->document->size;
    uint64_t before = settings->before, after = settings->after;
    size_t start = back_by_lines(text, start_of_line(text, span->first_hit - from), 0, &before);
    size_t end = after_newline(text, span->last_hit - from);
    for (; end && after; after--)
        end = after_newline(text, end);

    if (start == 0 && from > 0) {
        uint64_t reach = (span->first_hit - from) * WIDENING;
        span->offset = reach < span->first_hit ? (span->first_hit - reach) & ~(uint64_t)1 : 0;
    }
    if (end == 0 && to < size) {
        uint64_t reach = (to - span->last_hit) * WIDENING;
        to = reach < size - span->last_hit ? span->last_hit + reach : size;
    }
    span->state = to - span->offset > span->length ? SPAN_UNREAD : SPAN_SELECTED;
    span->length = to - span->offset;
    span->whole = (struct stretch){start, end ? end : text->length};
}

static void select_lines(struct batch *batch, struct span *span, struct matcher *matcher,
                         size_t widest)
{
    const struct grep_settings *settings = matcher->query->settings;
    struct lines text = span_text(batch, span, settings);
    if (binary_from(settings, span->document) != QUIRE_NONE)
        break_lines_at_nuls(batch->text.bytes + span->at, span->length);
    if (span->type == SPAN_EXCERPT) {
        span->state = SPAN_SELECTED;
        return;
    }
    if (span->type == SPAN_WINDOW)
        frame_window(settings, span, &text);
    else
        find_whole_lines(span, &text);
    if (span->state == SPAN_UNREAD) {
        if (span->length - (span->last_hit - span->first_hit) > widest)
            span->state = SPAN_TOO_WIDE;
        return;
    }
    text = lines_within(&text, span->whole);
    span->first_run = batch->runs.length / sizeof(struct stretch);
    span->matches_by_chance = sift_lines(matcher, &text, &batch->runs);
    span->run_count = batch->runs.length / sizeof(struct stretch) - span->first_run;
}

void batch_run(struct batch *batch, quire_index *index, struct matcher *matcher, size_t widest)
{
    size_t count;
    struct span *spans = batch_spans(batch, &count);
    do {
        for (size_t i = 0; i < count; i++)
            if (spans[i].state == SPAN_READ)
                select_lines(batch, &spans[i], matcher, widest);
        if (count == 1 && spans[0].state == SPAN_UNREAD)
            batch->text.length = 0; /* a long line is kept only once */
    } while (read_spans(batch, index, matcher->query->settings->line_numbers));
    if (batch->spans.failed || batch->runs.failed || batch->ranges.failed)
        batch_fail(batch, failure_memory());
    batch_fail(batch, matcher_status(matcher));
}
