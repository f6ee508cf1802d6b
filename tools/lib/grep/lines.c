#include "tools/lib/grep/lines.h"

#include <string.h>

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
    for (const uint8_t *ten; (ten = memchr(text->bytes + at, '\n', text->length - at));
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
    for (const uint8_t *ten; (ten = memrchr(text->bytes, '\n', before));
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
    if (text->encoding & ENCODING_UTF16) {
        struct lines part = {text->bytes, end, text->encoding};
        while ((start = after_newline(&part, start)))
            count++;
        return count;
    }
    for (; end - start >= STRIDE; start += STRIDE) {
        uint8_t found = 0;
        for (size_t i = 0; i < STRIDE; i++)
            found += text->bytes[start + i] == '\n';
        count += found;
    }
    for (; start < end; start++)
        count += text->bytes[start] == '\n';
    return count;
}

struct lines line_content(const struct lines *text, struct stretch line, struct buffer *scratch)
{
    size_t newline = newline_length(text);
    struct lines content = {text->bytes + line.start, line.end - line.start, text->encoding};
    if (content.length >= newline &&
        after_newline(&content, content.length - newline) == content.length)
        content.length -= newline;
    if (!text->encoding || !content.length)
        return content;
    scratch->length = 0;
    if (!encoding_to_utf8(text->encoding, content.bytes, content.length, scratch))
        return (struct lines){content.bytes, 0, text->encoding};
    return (struct lines){scratch->bytes, scratch->length, text->encoding};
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
