#include "tools/lib/grep/sift.h"

#include "tools/lib/formats/western.h"

enum {
    BLOCK = 64 << 10, /* bytes whose matching lines are found at once */
    PLAIN_AT_END = 3, /* bytes of plain text that are not chance, in a last line with no newline */
    PLAIN_WITHIN = 8  /* and in any other */
};

/* ---- Two readings ---- */

/* False if converting would change nothing. Out of memory, the view is empty. */
static bool convert(struct matcher *matcher, const struct lines *text, struct stretch line,
                    struct view *view)
{
    struct lines content = line_as_stored(text, line);
    size_t mark = text->starts_document && line.start == 0
                      ? encoding_mark_length(text->encoding, content.bytes, content.length)
                      : 0;
    content.bytes += mark;
    content.length -= mark;
    *view = (struct view){content, line.start + mark};
    if (text->encoding == QUIRE_DOCUMENT_WINDOWS_1252
            ? utf8_valid_prefix(content.bytes, content.length) == content.length
            : !(text->encoding & ENCODING_UTF16))
        return mark;
    struct buffer *out = &matcher->converted;
    out->length = 0;
    if (encoding_to_utf8(text->encoding, content.bytes, content.length, out))
        view->content = (struct lines){out->bytes, out->length, .encoding = text->encoding};
    else
        view->content.length = 0;
    return true;
}

static bool is_plain(uint8_t byte)
{
    return (byte >= ' ' && byte != 0x7F) || (byte >= '\t' && byte <= '\r') || byte == '\033';
}

/*
 * Whether a program that knew nothing of UTF-16 seems to have written in this line: there is plain
 * text from its start, a NUL or a byte 10 up to a byte 10 or the document's end.
 */
static bool holds_plain_text(const struct lines *text, struct stretch line)
{
    struct lines stored = line_as_stored(text, line);
    bool has_end = line.start + stored.length < line.end, is_all_plain = true;
    for (size_t start = 0, at = 0; at < stored.length + !has_end; at++) {
        uint8_t byte = at < stored.length ? stored.bytes[at] : '\n';
        if (byte == '\n' && is_all_plain && at - start >= (has_end ? PLAIN_WITHIN : PLAIN_AT_END) &&
            utf8_valid_prefix(stored.bytes + start, at - start) == at - start)
            return true;
        is_all_plain &= is_plain(byte);
        if (byte == '\n' || byte == 0) {
            start = at + 1;
            is_all_plain = true;
        }
    }
    return false;
}

bool sift_next_stored(struct matcher *matcher, const struct lines *text, struct stretch line,
                      struct stretch *inner)
{
    bool nul_ends = matcher->query->settings->binary != QUIRE_GREP_BINARY_TEXT;
    for (size_t at = inner->end; at < line.end; at++) {
        size_t start = at;
        while (at < line.end && text->bytes[at] != '\n' && (text->bytes[at] || !nul_ends))
            at++;
        struct lines content = {.bytes = text->bytes + start, .length = at - start};
        /* The zero that follows byte 10 in a little-endian newline is no line of its own. */
        if (start + 1 == line.end && !content.bytes[0])
            break;
        if (matcher_matches(matcher, &content)) {
            *inner = (struct stretch){start, at + (at < line.end)};
            return true;
        }
    }
    return false;
}

static bool converted_matches(struct matcher *matcher, const struct lines *text,
                              struct stretch line)
{
    struct view view;
    return convert(matcher, text, line, &view) && matcher_matches(matcher, &view.content);
}

static bool stored_matches(struct matcher *matcher, const struct lines *text, struct stretch line)
{
    struct lines stored = line_as_stored(text, line);
    return text->encoding & ENCODING_UTF16
               ? sift_next_stored(matcher, text, line, &(struct stretch){line.start, line.start})
               : matcher_matches(matcher, &stored);
}

/* Sets *by_chance for a line of UTF-16 that matches only as it is stored, and seems sound. */
static bool either_matches(struct matcher *matcher, const struct lines *text, struct stretch line,
                           bool *by_chance)
{
    if (converted_matches(matcher, text, line))
        return true;
    if (!(text->encoding & ENCODING_UTF16) ||
        matcher->query->settings->binary == QUIRE_GREP_BINARY_TEXT || holds_plain_text(text, line))
        return stored_matches(matcher, text, line);
    *by_chance = *by_chance || stored_matches(matcher, text, line);
    return false;
}

bool sift_shows_stored(struct matcher *matcher, const struct lines *text, struct stretch line)
{
    const struct grep_settings *settings = matcher->query->settings;
    if (!(text->encoding & ENCODING_UTF16) || settings->invert)
        return false;
    if (holds_plain_text(text, line))
        return stored_matches(matcher, text, line);
    return settings->binary == QUIRE_GREP_BINARY_TEXT && !converted_matches(matcher, text, line);
}

struct view sift_view(struct matcher *matcher, const struct lines *text, struct stretch line)
{
    const struct grep_settings *settings = matcher->query->settings;
    struct view stored = {line_as_stored(text, line), line.start}, converted;
    if (!text->encoding || !convert(matcher, text, line, &converted))
        return stored;
    if (text->encoding & ENCODING_UTF16)
        return converted;
    /* Other code pages are easily taken for Windows-1252, so when in doubt the bytes are shown. */
    bool in_doubt = text->encoding == QUIRE_DOCUMENT_WINDOWS_1252 &&
                    (settings->binary == QUIRE_GREP_BINARY_TEXT ||
                     !looks_western(stored.content.bytes, stored.content.length));
    struct view first = in_doubt ? stored : converted, second = in_doubt ? converted : stored;
    return matcher_matches(matcher, &first.content) || !matcher_matches(matcher, &second.content)
               ? first
               : second;
}

/* ---- Runs of selected lines ---- */

/* Finds the lines that match from `at` to about a block further on. Returns where it stopped. */
static size_t find_lines(struct matcher *matcher, const struct lines *text, size_t at,
                         bool *by_chance)
{
    bool is_marked = text->encoding == QUIRE_DOCUMENT_UTF8_BOM;
    if (is_marked ? at == 0 && text->starts_document : text->encoding != 0) {
        struct stretch line = {at, end_of_line(text, at)};
        if (either_matches(matcher, text, line, by_chance))
            buffer_add(&matcher->found, &line, sizeof line);
        return line.end;
    }
    size_t end = text->length - at > BLOCK ? end_of_line(text, at + BLOCK) : text->length;
    matcher_find_lines(matcher, text, (struct stretch){at, end}, &matcher->found);
    return end;
}

/* Makes `lines` part of the open run if they follow it, and otherwise starts another. */
static void extend(struct stretch *run, struct stretch lines, struct buffer *runs)
{
    if (lines.start == lines.end)
        return;
    if (lines.start > run->end) {
        if (run->end)
            buffer_add(runs, run, sizeof *run);
        run->start = lines.start;
    }
    run->end = lines.end;
}

bool sift_lines(struct matcher *matcher, const struct lines *text, struct buffer *runs)
{
    const struct grep_settings *settings = matcher->query->settings;
    struct stretch run = {0, 0};
    bool by_chance = false;
    for (size_t at = 0; at < text->length && !(run.end && stops_at_first_line(settings));) {
        matcher->found.length = 0;
        size_t end = find_lines(matcher, text, at, &by_chance);
        const struct stretch *found = (const struct stretch *)matcher->found.bytes;
        for (size_t i = 0; i < matcher->found.length / sizeof *found; at = found[i++].end)
            extend(&run, settings->invert ? (struct stretch){at, found[i].start} : found[i], runs);
        if (settings->invert)
            extend(&run, (struct stretch){at, end}, runs);
        at = end;
    }
    if (run.end)
        buffer_add(runs, &run, sizeof run);
    return by_chance && !settings->invert && settings->binary == QUIRE_GREP_BINARY_REPORT;
}
