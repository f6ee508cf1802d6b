/*
 * Matches documents as they are read, many short ones at a time or a stretch of a long one.
 *
 * Of the spans of a stretch, only one that reaches its end may be longer in the whole document. So
 * the others are handed over, and the next stretch starts where that one does, or where a span of
 * the least length still could.
 */
#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/status.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/quire_tools/questions.h"

enum {
    BATCH_BYTES = 1 << 20,
    BATCH_TEXTS = 4096
};

struct matching {
    quire_index *index;
    uint64_t min_length;
    quire_status (*take)(void *context, const quire_matches *matches);
    void *context;

    /* The pointers of these two are set just before they are used. */
    quire_matched_text texts[BATCH_TEXTS];
    quire_pattern stretches[BATCH_TEXTS];
    size_t count;
    struct buffer bytes;  /* the stretches */
    struct buffer labels; /* the name and the metadata of each */
    struct buffer spans, patterns;

    /* Of the first text, if it goes on from the batch before. */
    size_t carried;
    uint64_t covered_to;
};

static void set_pointers(struct matching *matching)
{
    const uint8_t *bytes = matching->bytes.bytes, *labels = matching->labels.bytes;
    for (size_t i = 0; i < matching->count; i++) {
        quire_matched_text *text = &matching->texts[i];
        matching->stretches[i].bytes = bytes;
        bytes += matching->stretches[i].length;
        text->name = (const char *)labels;
        text->metadata = labels + text->name_length;
        labels += text->name_length + text->metadata_length;
    }
}

/* Keeps the spans that are settled. Returns how much of the last stretch must be matched again. */
static size_t settle(struct matching *matching, const quire_spans *found)
{
    size_t again = matching->min_length - 1, open = matching->count - 1;
    uint64_t covered_to = matching->covered_to, previous = 0;
    for (const quire_span *item = found->items; item < found->items + found->count; item++) {
        quire_matched_text *text = &matching->texts[item->text];
        quire_pattern stretch = matching->stretches[item->text];
        quire_pattern pattern = {(const uint8_t *)stretch.bytes + item->start,
                                 item->end - item->start};
        uint64_t offset = text->length - stretch.length;
        quire_span span = {item->text, offset + item->start, offset + item->end, item->count};
        covered_to = span.text == previous ? covered_to : 0;
        previous = span.text;
        if (!text->last && span.end == text->length) {
            again = pattern.length;
        } else if (span.end > covered_to) {
            text->coverage.covered +=
                span.end - (span.start > covered_to ? span.start : covered_to);
            if (pattern.length > text->coverage.longest)
                text->coverage.longest = pattern.length;
            covered_to = span.end;
            buffer_add(&matching->spans, &span, sizeof span);
            buffer_add(&matching->patterns, &pattern, sizeof pattern);
        }
    }
    matching->covered_to = previous == open && !matching->texts[open].last ? covered_to : 0;
    return again < matching->stretches[open].length ? again : matching->stretches[open].length;
}

/* Leaves only the last `length` bytes of the last text, if that has not ended. */
static void carry(struct matching *matching, size_t length)
{
    quire_matched_text open = matching->texts[matching->count - 1];
    matching->count = !open.last;
    matching->carried = open.last ? 0 : length;
    memmove(matching->bytes.bytes,
            matching->bytes.bytes + matching->bytes.length - matching->carried, matching->carried);
    matching->bytes.length = matching->stretches[0].length = matching->carried;
    matching->labels.length = open.last ? 0 : open.name_length;
    memmove(matching->labels.bytes, open.name, matching->labels.length);
    matching->texts[0] = open;
}

static quire_status flush(struct matching *matching)
{
    if (!buffer_room(&matching->bytes, 1) || !buffer_room(&matching->labels, 1))
        return failure_memory();
    if (matching->count == 0)
        return QUIRE_OK;
    set_pointers(matching);
    const quire_spans *found;
    TRY(quire_match(matching->index, matching->stretches, matching->count, matching->min_length,
                    &found));
    matching->spans.length = matching->patterns.length = 0;
    size_t again = settle(matching, found);
    quire_spans_free(found);
    if (matching->spans.failed || matching->patterns.failed)
        return failure_memory();
    TRY(matching->take(matching->context,
                       &(quire_matches){matching->count, matching->texts,
                                        matching->spans.length / sizeof(quire_span),
                                        (const quire_span *)matching->spans.bytes,
                                        (const quire_pattern *)matching->patterns.bytes}));
    carry(matching, again);
    return QUIRE_OK;
}

static quire_status begin_text(void *context, const char *name, size_t name_length,
                               uint64_t size_hint)
{
    (void)size_hint;
    struct matching *matching = context;
    if (matching->count == BATCH_TEXTS || matching->labels.length >= BATCH_BYTES)
        TRY(flush(matching));
    matching->texts[matching->count] = (quire_matched_text){.name_length = name_length};
    matching->stretches[matching->count++].length = 0;
    return buffer_add(&matching->labels, name, name_length) ? QUIRE_OK : failure_memory();
}

static quire_status write_text(void *context, const void *bytes, size_t length)
{
    struct matching *matching = context;
    if (!buffer_add(&matching->bytes, bytes, length))
        return failure_memory();
    matching->texts[matching->count - 1].length += length;
    matching->stretches[matching->count - 1].length += length;
    /* What is matched again is at most half of a batch, so the work stays linear. */
    return matching->bytes.length >= BATCH_BYTES + 2 * matching->carried ? flush(matching)
                                                                         : QUIRE_OK;
}

static quire_status end_text(void *context, const quire_attributes *attributes)
{
    struct matching *matching = context;
    quire_matched_text *text = &matching->texts[matching->count - 1];
    text->last = 1;
    text->metadata_length = attributes ? attributes->metadata_length : 0;
    if (text->metadata_length &&
        !buffer_add(&matching->labels, attributes->metadata, text->metadata_length))
        return failure_memory();
    return QUIRE_OK;
}

quire_status quire_match_files(quire_index *index, const quire_paths *paths,
                               const quire_input_options *options, uint64_t min_length,
                               quire_status (*take)(void *context, const quire_matches *matches),
                               void *context, quire_input_report *report)
{
    /* Matching no texts checks the arguments before any file is read. */
    const quire_spans *none;
    TRY(quire_match(index, NULL, 0, min_length, &none));
    quire_spans_free(none);
    if (!take)
        return failure(QUIRE_E_ARGUMENT, "matching files needs a function to take the spans");
    struct matching *matching = calloc(1, sizeof *matching);
    if (!matching)
        return failure_memory();
    matching->index = index;
    matching->min_length = min_length;
    matching->take = take;
    matching->context = context;

    quire_document_sink sink = QUIRE_DOCUMENT_SINK_INIT;
    sink.begin = begin_text;
    sink.write = write_text;
    sink.end = end_text;
    sink.context = matching;
    quire_status status = quire_input_read(paths, options, &sink, report);
    if (status == QUIRE_OK)
        status = flush(matching);
    buffer_release(&matching->patterns);
    buffer_release(&matching->spans);
    buffer_release(&matching->labels);
    buffer_release(&matching->bytes);
    free(matching);
    return status;
}
