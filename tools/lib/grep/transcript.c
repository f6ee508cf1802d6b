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
    struct view view = sift_view(transcript->findings->matcher, text, line);
    quire_finding finding = {.type = selected ? QUIRE_FOUND_LINE : QUIRE_FOUND_CONTEXT,
                             .document = transcript->now.document,
                             .line = transcript->settings->line_numbers ? number : 0,
                             .offset = offset + view.start};
    if (findings_add_line(transcript->findings, finding, &view.content)) {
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

static struct lines held_lines(const struct transcript *transcript, const struct lines *next)
{
    return (struct lines){transcript->held.bytes, transcript->held.length, next->encoding,
                          .nul_ends = next->nul_ends};
}

/* Counts a selected line. */
static void count_line(struct transcript *transcript)
{
    const struct grep_settings *settings = transcript->settings;
    struct progress_in_document *now = &transcript->now;
    now->full = ++now->selected == settings->max_count || stops_at_first_line(settings);
}

/* The break and the context that precede the selected line at `start`. */
static void list_before(struct transcript *transcript, struct reading *reading, size_t start)
{
    const struct passage *passage = &reading->passage;
    uint64_t before = transcript->settings->before, wanted = before;
    struct lines held = held_lines(transcript, &passage->text);
    uint64_t held_offset = passage->offset - held.length;
    held.starts_document = held_offset == 0;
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
    count_line(transcript);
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

/* Plain text within a line of UTF-16 is listed line by line, with no context. */
static void select_stored_lines(struct transcript *transcript, struct reading *reading,
                                struct stretch line)
{
    const struct passage *passage = &reading->passage;
    struct lines stored = {.bytes = passage->text.bytes, .length = passage->text.length};
    list_pending(transcript, reading, line.start);
    uint64_t number = number_at(transcript, reading, line.start);
    struct stretch inner = {line.start, line.start};
    for (size_t counted = line.start;
         !transcript->now.full &&
         sift_next_stored(transcript->findings->matcher, &passage->text, line, &inner);
         counted = inner.start) {
        count_line(transcript);
        number += newlines_within(&stored, counted, inner.start);
        bool ends_at_nul = transcript->settings->binary != QUIRE_GREP_BINARY_TEXT &&
                           stored.bytes[inner.end - 1] == 0;
        if (lists_lines(transcript->settings))
            list_line(transcript, &stored, passage->offset,
                      (struct stretch){inner.start, inner.end - ends_at_nul}, number, true);
    }
    transcript->now.printed = passage->offset + line.end;
    transcript->now.pending = 0;
}

/* Keeps the last lines seen, for a selected line early in the next passage. */
static void hold_context(struct transcript *transcript, const struct lines *text)
{
    struct buffer *held = &transcript->held;
    uint64_t wanted = transcript->settings->before;
    size_t from = back_by_lines(text, text->length, 0, &wanted);
    struct lines earlier = held_lines(transcript, text);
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
            if (sift_shows_stored(transcript->findings->matcher, text, line))
                select_stored_lines(transcript, reading, line);
            else
                select_line(transcript, reading, line, line.start == run.start);
            reading->at = line.end;
        }
    }
    list_pending(transcript, reading, text->length);
    now->seen = passage->offset + text->length;
    now->matches_by_chance |= passage->matches_by_chance;
    if (passage->followed) {
        now->next_line = number_at(transcript, reading, text->length);
        hold_context(transcript, text);
    }
    reading->passage.text.length = 0;
}

void transcript_take_excerpt(struct transcript *transcript, const struct passage *excerpt,
                             struct stretch starts)
{
    struct progress_in_document *now = &transcript->now;
    struct matcher *matcher = transcript->findings->matcher;
    const struct lines *text = &excerpt->text;
    struct reading reading = {.passage = *excerpt, .line = excerpt->line};
    size_t from =
        now->seen > excerpt->offset + starts.start ? now->seen - excerpt->offset : starts.start;
    for (struct stretch line, match; from < starts.end && !now->full; from = line.end) {
        line = (struct stretch){start_of_line(text, from), end_of_line(text, from)};
        struct lines content = line_as_stored(text, line);
        matcher_begin(matcher, &content, from - line.start);
        for (bool is_first = true;
             !now->full && matcher_next(matcher, &match) && line.start + match.start < starts.end;
             is_first = false) {
            if (is_first)
                count_line(transcript);
            now->seen = excerpt->offset + line.start + match.end;
            quire_finding finding = {.document = now->document,
                                     .offset = excerpt->offset + line.start + match.start};
            if (transcript->settings->line_numbers)
                finding.line = number_at(transcript, &reading, line.start);
            struct lines matched = lines_within(&content, match);
            if (lists_lines(transcript->settings))
                findings_add_match(transcript->findings, finding, &matched);
        }
    }
}

void transcript_take_proof(struct transcript *transcript)
{
    count_line(transcript);
}

uint64_t transcript_end(struct transcript *transcript, const uint64_t *each)
{
    const struct grep_settings *settings = transcript->settings;
    struct progress_in_document *now = &transcript->now;
    if (settings->binary == QUIRE_GREP_BINARY_SKIP && now->binary_from != QUIRE_NONE && !now->full)
        now->selected = 0;
    if (now->matches_by_chance && !now->selected && settings->report != QUIRE_GREP_COUNTS) {
        now->selected = 1;
        now->held_back = true;
    }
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
    return transcript->held.failed;
}

void transcript_free(struct transcript *transcript)
{
    buffer_release(&transcript->held);
}
