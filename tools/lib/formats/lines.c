/*
 * Lists and pattern files. A Pizza&Chili file is one line, "# number=N length=M file=...", and then
 * N patterns of M bytes with nothing between them.
 */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "tools/lib/formats/record_format.h"

struct lines {
    bool held_return; /* a CR that is part of the line unless LF or the end follows */

    /* Pizza&Chili */
    uint64_t number;
    uint64_t length;
    uint64_t given;  /* patterns */
    uint64_t filled; /* bytes of the next */
    bool past_header;
};

static bool add_to_record(struct record_parser *parser, const void *bytes, size_t length)
{
    return length == 0 ||
           ((parser->open || record_begin(parser, NULL)) && record_write(parser, bytes, length));
}

static bool add_to_line(struct record_parser *parser, const void *bytes, size_t length)
{
    struct lines *lines = parser->state;
    if (length == 0)
        return true;
    if (lines->held_return && !add_to_record(parser, "\r", 1))
        return false;
    lines->held_return = ((const char *)bytes)[length - 1] == '\r';
    return add_to_record(parser, bytes, length - lines->held_return);
}

static bool split(struct record_parser *parser, const uint8_t *bytes, size_t length, int separator,
                  bool (*add)(struct record_parser *, const void *, size_t))
{
    struct lines *lines = parser->state;
    const uint8_t *end = bytes + length;
    for (const uint8_t *stop; (stop = memchr(bytes, separator, end - bytes)); bytes = stop + 1) {
        if (!add(parser, bytes, stop - bytes) || !record_end(parser))
            return false;
        lines->held_return = false;
        parser->line++;
    }
    return add(parser, bytes, end - bytes);
}

static bool parse_lines(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    return split(parser, bytes, length, '\n', add_to_line);
}

static bool parse_nul_separated(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    return split(parser, bytes, length, 0, add_to_record);
}

const struct record_format lines_format = {
    .state_size = sizeof(struct lines), .parse = parse_lines, .finish = record_end};

const struct record_format nul_separated_format = {.state_size = sizeof(struct lines),
                                                   .raw = true,
                                                   .parse = parse_nul_separated,
                                                   .finish = record_end};

/* ---- Pizza&Chili -------------------------------------------------------------------------- */

static bool refuse_file(struct record_parser *parser, const char *fault)
{
    const struct lines *lines = parser->state;
    parser->format = NULL;
    parser->line = 1;
    return record_malformed(
        parser, "the Pizza&Chili header promises %" PRIu64 " patterns of %" PRIu64 " bytes, but %s",
        lines->number, lines->length, fault);
}

static bool parse_fixed(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    struct lines *lines = parser->state;
    const uint8_t *end = bytes + length;
    while (bytes < end && !lines->past_header)
        lines->past_header = *bytes++ == '\n';
    parser->line = 0;
    if (lines->length == 0 && lines->number > 0)
        return refuse_file(parser, "a pattern cannot be empty");

    while (bytes < end && lines->given < lines->number) {
        uint64_t missing = lines->length - lines->filled;
        size_t n = missing < (size_t)(end - bytes) ? missing : (size_t)(end - bytes);
        if (!add_to_record(parser, bytes, n))
            return false;
        bytes += n;
        lines->filled = n < missing ? lines->filled + n : 0;
        lines->given += n == missing;
        if (n == missing && !record_end(parser))
            return false;
    }
    for (; bytes < end; bytes++)
        if (*bytes != '\n' && *bytes != '\r')
            return refuse_file(parser, "more follows them");
    return true;
}

static bool finish_fixed(struct record_parser *parser)
{
    const struct lines *lines = parser->state;
    return lines->given == lines->number || refuse_file(parser, "the file ends before they do");
}

static bool refuse_marked(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    (void)bytes, (void)length;
    return refuse_file(parser,
                       "the file has been saved again as text, which may have altered them");
}

/* Reads `key` and up to 18 digits, and returns what follows, or NULL. */
static const char *read_field(const char *text, const char *key, uint64_t *value)
{
    size_t n = strlen(key);
    if (!text || strncmp(text, key, n) != 0 || !isdigit((unsigned char)text[n]))
        return NULL;
    text += n;
    *value = 0;
    for (int digits = 0; digits < 18 && isdigit((unsigned char)*text); digits++)
        *value = *value * 10 + (*text++ - '0');
    return text;
}

static const struct record_format *choose_pattern_format(struct record_parser *parser)
{
    static const struct record_format fixed = {
        .raw = true, .parse = parse_fixed, .finish = finish_fixed};
    static const struct record_format marked = {
        .raw = true, .parse = refuse_marked, .finish = finish_fixed};

    struct lines *lines = parser->state;
    uint32_t encoding = encoding_from_start(parser->start, parser->start_length);
    size_t mark = encoding_mark_length(encoding, parser->start, parser->start_length);
    char header[ENCODING_START + 1] = {0}; /* ASCII in UTF-16 is ASCII between zeros */
    for (size_t i = mark, n = 0; i < parser->start_length; i++)
        if (parser->start[i] || !(encoding & ENCODING_UTF16))
            header[n++] = (char)parser->start[i];

    if (!read_field(read_field(header, "# number=", &lines->number), " length=", &lines->length))
        return NULL;
    return encoding ? &marked : &fixed;
}

const struct record_format patterns_format = {.state_size = sizeof(struct lines),
                                              .choose = choose_pattern_format,
                                              .parse = parse_lines,
                                              .finish = record_end};
