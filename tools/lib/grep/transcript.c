#include "tools/lib/grep/transcript.h"

#include <string.h>

/* A passage being listed. Its lines are counted only as far as their numbers are needed. */
struct reading {
    const struct passage *passage;
    size_t counted;
    uint64_t line; /* the number of the one that starts at `counted` */
};

void transcript_begin(struct transcript *transcript, const quire_document *document,
                      uint64_t binary_from)
{
    transcript->printer.name.length = transcript->held.length = 0;
    buffer_add(&transcript->printer.name, document->name, document->name_length);
    transcript->now = (struct progress_in_document){
        .binary_from = binary_from,
        .next_line = 1,
        .full = transcript->printer.settings->max_count == 0,
    };
}

static uint64_t number_at(const struct transcript *transcript, struct reading *reading, size_t at)
{
    if (transcript->printer.settings->line_numbers)
        reading->line += newlines_within(&reading->passage->text, reading->counted, at);
    reading->counted = at;
    return reading->line;
}

/* `offset` is that of `text`. */
static void list_line(struct transcript *transcript, const struct lines *text, uint64_t offset,
                      struct stretch line, uint64_t number, bool selected)
{
    struct printed_line printed = {line_content(text, line, &transcript->converted),
                                   offset + line.start, number, selected};
    if (print_line(&transcript->printer, &printed)) {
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
    const struct passage *passage = reading->passage;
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

/* The separator and the context that precede the selected line at `start`. */
static void list_before(struct transcript *transcript, struct reading *reading, size_t start)
{
    const struct passage *passage = reading->passage;
    uint64_t before = transcript->printer.settings->before, wanted = before;
    struct lines held = {transcript->held.bytes, transcript->held.length, passage->text.encoding};
    uint64_t held_offset = passage->offset - held.length;
    size_t from =
        back_by_lines(&passage->text, start, unprinted(transcript, passage->offset), &wanted);
    size_t held_from =
        back_by_lines(&held, held.length, unprinted(transcript, held_offset), &wanted);

    uint64_t first = held_from < held.length ? held_offset + held_from : passage->offset + from;
    if (transcript->in_group && (!transcript->now.printed || first != transcript->now.printed))
        print_group_separator(&transcript->printer);
    uint64_t number = number_at(transcript, reading, start) - (before - wanted);
    number = list_context(transcript, &held, held_offset, (struct stretch){held_from, held.length},
                          number);
    list_context(transcript, &passage->text, passage->offset, (struct stretch){from, start},
                 number);
}

static void select_line(struct transcript *transcript, struct reading *reading, struct stretch line,
                        bool starts_run)
{
    const struct grep_settings *settings = transcript->printer.settings;
    const struct passage *passage = reading->passage;
    struct progress_in_document *now = &transcript->now;
    bool binary = passage->offset + line.end > now->binary_from;
    if (settings->output == OUTPUT_LINES)
        list_pending(transcript, reading, line.start);
    if (binary && settings->binary_files == BINARY_SKIP) {
        now->selected = now->pending = 0;
        now->full = true;
        return;
    }
    now->full = ++now->selected == settings->max_count || stops_at_first_line(settings);
    if (settings->output != OUTPUT_LINES)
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
    uint64_t wanted = transcript->printer.settings->before;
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
    struct progress_in_document *now = &transcript->now;
    const struct lines *text = &passage->text;
    if (transcript_is_settled(transcript) || text->length == 0 ||
        passage->offset + text->length <= now->seen)
        return;
    struct reading reading = {passage, 0, passage->line ? passage->line : now->next_line};
    size_t unseen = now->seen > passage->offset ? now->seen - passage->offset : 0;
    for (size_t i = 0; i < passage->run_count; i++) {
        struct stretch run = passage->runs[i];
        for (size_t at = run.start > unseen ? run.start : unseen; at < run.end && !now->full;) {
            struct stretch line = {at, end_of_line(text, at)};
            select_line(transcript, &reading, line, at == run.start);
            at = line.end;
        }
    }
    list_pending(transcript, &reading, text->length);
    now->seen = passage->offset + text->length;
    if (passage->followed) {
        now->next_line = number_at(transcript, &reading, text->length);
        hold_context(transcript, text);
    }
}

uint64_t transcript_end(struct transcript *transcript, const uint64_t *each, size_t patterns)
{
    const struct grep_settings *settings = transcript->printer.settings;
    struct progress_in_document *now = &transcript->now;
    if (settings->binary_files == BINARY_SKIP && now->binary_from != QUIRE_NONE && !now->full)
        now->selected = 0;
    if (settings->output == OUTPUT_COUNT)
        print_count(&transcript->printer, now->selected, each, patterns);
    else if (settings->output == (now->selected ? OUTPUT_NAME_IF_FOUND : OUTPUT_NAME_UNLESS_FOUND))
        print_name(&transcript->printer);
    else if (now->held_back && settings->binary_files == BINARY_REPORT)
        print_binary_match(&transcript->printer);
    return now->selected;
}

bool transcript_is_out_of_memory(const struct transcript *transcript)
{
    return transcript->printer.name.failed || transcript->converted.failed ||
           transcript->held.failed;
}

void transcript_free(struct transcript *transcript)
{
    buffer_release(&transcript->printer.name);
    buffer_release(&transcript->converted);
    buffer_release(&transcript->held);
}
