#include "tools/lib/grep/lines.h"

#include <string.h>

static uint8_t newline_byte(const struct lines *text)
{
    return text->nul_ends ? 0 : '\n';
}

static size_t newline_length(const struct lines *text)
{
    return text->encoding & ENCODING_UTF16 ? 2 : 1;
}

/* The end of the newline that this byte 10 belongs to, or 0 if it is part of another character. */
static size_t newline_end(const struct lines *text, const uint8_t *ten)
{
    size_t at = ten - text->bytes;
    if (text->encoding == QUIRE_DOCUMENT_UTF16LE)
        return at % 2 == 0 && at + 1 < text->length && ten[1] == 0 ? at + 2 : 0;
    if (text->encoding == QUIRE_DOCUMENT_UTF16BE)
        return at % 2 == 1 && ten[-1] == 0 ? at + 1 : 0;
    return at + 1;
}

size_t after_newline(const struct lines *text, size_t at)
{
    for (const uint8_t *ten;
         (ten = memchr(text->bytes + at, newline_byte(text), text->length - at));
         at = ten - text->bytes + 1) {
        size_t end = newline_end(text, ten);
        if (end)
            return end;
    }
    return 0;
}

size_t start_of_line(const struct lines *text, size_t at)
{
    size_t before = at;
    for (const uint8_t *ten; (ten = memrchr(text->bytes, newline_byte(text), before));
         before = ten - text->bytes) {
        size_t end = newline_end(text, ten);
        if (end && end <= at)
            return end;
    }
    return 0;
}

size_t back_by_lines(const struct lines *text, size_t at, size_t floor, uint64_t *count)
{
    for (; *count && at > floor; --*count)
        at = start_of_line(text, at - 1);
    return at;
}

uint64_t newlines_within(const struct lines *text, size_t start, size_t end)
{
    enum {
        STRIDE = 128 /* a fixed number, so that the compiler vectorises the inner loop */
    };
    uint64_t count = 0;
    uint8_t newline = newline_byte(text);
    if (text->encoding & ENCODING_UTF16) {
        struct lines part = lines_within(text, (struct stretch){0, end});
        while ((start = after_newline(&part, start)))
            count++;
        return count;
    }
    for (; end - start >= STRIDE; start += STRIDE) {
        uint8_t found = 0;
        for (size_t i = 0; i < STRIDE; i++)
            found += text->bytes[start + i] == newline;
        count += found;
    }
    for (; start < end; start++)
        count += text->bytes[start] == newline;
    return count;
}

struct lines lines_within(const struct lines *text, struct stretch stretch)
{
    return (struct lines){text->bytes + stretch.start, stretch.end - stretch.start, text->encoding,
                          text->nul_ends, text->starts_document && stretch.start == 0};
}

struct lines line_as_stored(const struct lines *text, struct stretch line)
{
    size_t newline = newline_length(text);
    struct lines content = lines_within(text, line);
    if (content.length >= newline &&
        (newline == 1 ? content.bytes[content.length - 1] == newline_byte(text)
                      : after_newline(&content, content.length - newline) == content.length))
        content.length -= newline;
    content.encoding = 0;
    return content;
}

size_t start_of_character(const struct lines *text, size_t at)
{
    for (int i = 1; i < UTF8_MAX && at > 0 && utf8_continues(text->bytes[at]); i++)
        at--;
    return at;
}

size_t length_in_encoding(uint32_t encoding, const uint8_t *converted, size_t length)
{
    if (!encoding)
        return length;
    size_t characters = 0, surrogate_pairs = 0;
    for (size_t i = 0; i < length; i++) {
        characters += (converted[i] & 0xC0) != 0x80;
        surrogate_pairs += converted[i] >= 0xF0;
    }
    return encoding & ENCODING_UTF16 ? 2 * (characters + surrogate_pairs) : characters;
}
