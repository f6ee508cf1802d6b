#include "tools/lib/grep/transcript.h"

#include <string.h>

void transcript_begin(struct transcript *transcript, const quire_document *document,
                      uint64_t binary_from)
{
    transcript->held.length = 0;
    transcript->now = (struct progress_in_document){
        .document = document,
        .binary_from = binary_from,
        .next_line = 1,
        .full = transcript->settings->max_count == 0,
    };
}

static uint64_t number_at(const struct transcript *transcript, struct reading *reading, size_t at)
{
    if (transcript->settings->line_numbers)
        reading->line += newlines_within(&reading->passage.text, reading->counted, at);
    reading->counted = at;
    return reading->line;
}

/* `offset` is that of `text`. */
static void list_line(struct transcript *transcript, const struct lines *text, uint64_t offset,
                      struct stretch line, uint64_t number, bool selected)
{
    quire_finding finding = {.type = selected ? QUIRE_FOUND_LINE : QUIRE_FOUND_CONTEXT,
                             .document = transcript->now.document,
                             .line = transcript->settings->line_numbers ? number : 0,
                             .offset = offset + line.start};
    struct lines content = line_content(text, line, &transcript->converted);
    if (findings_add_line(transcript->findings, finding, &content)) {
        transcript->now.printed = offset + line.end;
    } else {
        transcript->now.held_back = true;
        transcript->now.pending = 0;
    }
}

/* Lists [start, end) as context, and returns the number of the line after it. */
static uint64_t list_context(struct transcript *transcript, const struct lines *text,
                             uint64_t offset, struct stretch lines, uint64_t number)
{
    for (struct stretch line = {0, lines.start}; line.end < lines.end; number++) {
        line = (struct stretch){line.end, end_of_line(text, line.end)};
        list_line(transcript, text, offset, line, number, false);
    }
    return number;
}

/* Where, in a text at `offset`, what has not been printed starts. */
static size_t unprinted(const struct transcript *transcript, uint64_t offset)
{
    return transcript->now.printed > offset ? transcript->now.printed - offset : 0;
}

static void list_pending(struct transcript *transcript, struct reading *reading, size_t limit)
{
    const struct passage *passage = &reading->passage;
    for (size_t at;
         transcript->now.pending && (at = unprinted(transcript, passage->offset)) < limit;) {
        struct stretch line = {at, end_of_line(&passage->text, at)};
        if (passage->offset + line.end > transcript->now.binary_from) {
            transcript->now.pending = 0;
            break;
        }
        transcript->now.pending--;
        list_line(transcript, &passage->text, passage->offset, line,
                  number_at(transcript, reading, at), false);
    }
}

/* The break and the context that precede the selected line at `start`. */
static void list_before(struct transcript *transcript, struct reading *reading, size_t start)
{
    const struct passage *passage = &reading->passage;
    uint64_t before = transcript->settings->before, wanted = before;
    struct lines held = {transcript->held.bytes, transcript->held.length, passage->text.encoding};
    uint64_t held_offset = passage->offset - held.length;
    size_t from =
        back_by_lines(&passage->text, start, unprinted(transcript, passage->offset), &wanted);
    size_t held_from =
        back_by_lines(&held, held.length, unprinted(transcript, held_offset), &wanted);

    uint64_t first = held_from < held.length ? held_offset + held_from : passage->offset + from;
    if (transcript->settings->breaks && transcript->in_group &&
        (!transcript->now.printed || first != transcript->now.printed))
        findings_add(transcript->findings, (quire_finding){.type = QUIRE_FOUND_BREAK,
                                                           .document = transcript->now.document});
    uint64_t number = number_at(transcript, reading, start) - (before - wanted);
    number = list_context(transcript, &held, held_offset, (struct stretch){held_from, held.length},
                          number);
    list_context(transcript, &passage->text, passage->offset, (struct stretch){from, start},
                 number);
}

static void select_line(struct transcript *transcript, struct reading *reading, struct stretch line,
                        bool starts_run)
{
    const struct grep_settings *settings = transcript->settings;
    const struct passage *passage = &reading->passage;
    struct progress_in_document *now = &transcript->now;
    bool binary = passage->offset + line.end > now->binary_from;
    if (lists_lines(settings))
        list_pending(transcript, reading, line.start);
    if (binary && settings->binary == QUIRE_GREP_BINARY_SKIP) {
        now->selected = now->pending = 0;
        now->full = true;
        return;
    }
    now->full = ++now->selected == settings->max_count || stops_at_first_line(settings);
    if (!lists_lines(settings))
        return;
    if (binary) {
        now->held_back = now->full = true;
        now->pending = 0;
    } else {
        if (starts_run || !settings->invert)
            list_before(transcript, reading, line.start);
        now->pending = settings->after;
        list_line(transcript, &passage->text, passage->offset, line,
                  number_at(transcript, reading, line.start), true);
    }
    transcript->in_group = true;
}

/* Keeps the last lines seen, for a selected line early in the next passage. */
static void hold_context(struct transcript *transcript, const struct lines *text)
{
    struct buffer *held = &transcript->held;
    uint64_t wanted = transcript->settings->before;
    size_t from = back_by_lines(text, text->length, 0, &wanted);
    struct lines earlier = {held->bytes, held->length, text->encoding};
    size_t dropped = back_by_lines(&earlier, earlier.length, 0, &wanted);
    if (dropped)
        memmove(held->bytes, held->bytes + dropped, held->length -= dropped);
    if (from < text->length)
        buffer_add(held, text->bytes + from, text->length - from);
}

void transcript_take(struct transcript *transcript, const struct passage *passage)
{
    const struct progress_in_document *now = &transcript->now;
    if (transcript_is_settled(transcript) || passage->offset + passage->text.length <= now->seen)
        return;
    transcript->reading =
        (struct reading){.passage = *passage,
                         .at = now->seen > passage->offset ? now->seen - passage->offset : 0,
                         .line = passage->line ? passage->line : now->next_line};
}

void transcript_go_on(struct transcript *transcript)
{
    struct progress_in_document *now = &transcript->now;
    struct reading *reading = &transcript->reading;
    const struct passage *passage = &reading->passage;
    const struct lines *text = &passage->text;
    for (; reading->run < passage->run_count; reading->run++) {
        struct stretch run = passage->runs[reading->run];
        if (reading->at < run.start)
            reading->at = run.start;
        while (reading->at < run.end && !now->full) {
            if (findings_are_full(transcript->findings))
                return;
            struct stretch line = {reading->at, end_of_line(text, reading->at)};
            select_line(transcript, reading, line, line.start == run.start);
            reading->at = line.end;
        }
    }
    list_pending(transcript, reading, text->length);
    now->seen = passage->offset + text->length;
    if (passage->followed) {
        now->next_line = number_at(transcript, reading, text->length);
        hold_context(transcript, text);
    }
    reading->passage.text.length = 0;
}

uint64_t transcript_end(struct transcript *transcript, const uint64_t *each)
{
    const struct grep_settings *settings = transcript->settings;
    struct progress_in_document *now = &transcript->now;
    if (settings->binary == QUIRE_GREP_BINARY_SKIP && now->binary_from != QUIRE_NONE && !now->full)
        now->selected = 0;
    quire_finding finding = {.type = QUIRE_FOUND_DOCUMENT, .document = now->document};
    bool is_found = (now->selected > 0) != (settings->report == QUIRE_GREP_OTHER_DOCUMENTS);
    if (settings->report == QUIRE_GREP_COUNTS) {
        finding.type = QUIRE_FOUND_COUNT;
        finding.count = now->selected;
        finding.counts = each;
        is_found |= !settings->omits_zeros;
    } else if (lists_lines(settings)) {
        finding.type = QUIRE_FOUND_BINARY;
        is_found = now->held_back && settings->binary == QUIRE_GREP_BINARY_REPORT;
    }
    if (is_found)
        findings_add(transcript->findings, finding);
    return now->selected;
}

bool transcript_is_out_of_memory(const struct transcript *transcript)
{
    return transcript->converted.failed || transcript->held.failed;
}

void transcript_free(struct transcript *transcript)
{
    buffer_release(&transcript->converted);
    buffer_release(&transcript->held);
}
