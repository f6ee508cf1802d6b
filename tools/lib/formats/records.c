#include "tools/lib/formats/record_format.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CONVERTED_PIECE ((size_t)4096)

bool record_begin(struct record_parser *parser, const char *label)
{
    parser->open = true;
    parser->metadata.length = 0;
    return parser->sink->begin(parser->context, parser->line, label);
}

bool record_field(struct record_parser *parser, size_t number)
{
    return !parser->sink->field || parser->sink->field(parser->context, number);
}

bool record_write(struct record_parser *parser, const void *bytes, size_t length)
{
    return length == 0 || parser->sink->write(parser->context, bytes, length);
}

bool record_end(struct record_parser *parser)
{
    const struct record_sink *sink = parser->sink;
    const struct buffer *metadata = &parser->metadata;
    if (!parser->open)
        return true;
    if (metadata->failed)
        return record_malformed(parser, "there is no memory for the metadata");
    parser->open = false;
    return (metadata->length == 0 || !sink->describe ||
            sink->describe(parser->context, metadata->bytes, metadata->length)) &&
           sink->end(parser->context);
}

bool record_malformed(struct record_parser *parser, const char *format, ...)
{
    char cause[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    parser->open = false;
    return parser->sink->malformed(parser->context, parser->line, cause);
}

void record_remark(struct record_parser *parser, uint64_t line, const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (parser->sink->remark)
        parser->sink->remark(parser->context, line, text);
}

struct record_parser *record_parser_new(const struct record_format *format,
                                        const struct record_keys *keys,
                                        const struct record_sink *sink, void *context)
{
    struct record_parser *parser = malloc(sizeof *parser);
    void *state = calloc(1, format->state_size);
    if (!parser || !state) {
        free(parser);
        free(state);
        return NULL;
    }
    *parser = (struct record_parser){.format = format,
                                     .state = state,
                                     .keys = keys,
                                     .line = 1,
                                     .sink = sink,
                                     .context = context};
    return parser;
}

void record_parser_free(struct record_parser *parser)
{
    if (!parser)
        return;
    buffer_release(&parser->converted);
    buffer_release(&parser->held);
    buffer_release(&parser->metadata);
    free(parser->state);
    free(parser);
}

static bool ignore_rest(struct record_parser *parser, const char *cause)
{
    parser->format = NULL;
    return record_malformed(parser, "%s", cause);
}

static bool parse_converted(struct record_parser *parser)
{
    size_t length = parser->converted.length;
    parser->converted.length = 0;
    if (parser->converted.failed)
        return ignore_rest(parser, "out of memory");
    return length == 0 || parser->format->parse(parser, parser->converted.bytes, length);
}

static bool parse_encoded(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    if (parser->format && !(parser->transcoder.encoding & ENCODING_UTF16))
        return parser->format->parse(parser, bytes, length);
    for (size_t done = 0; done < length && parser->format; done += CONVERTED_PIECE) {
        size_t n = length - done < CONVERTED_PIECE ? length - done : CONVERTED_PIECE;
        transcoder_feed(&parser->transcoder, bytes + done, n, &parser->converted);
        if (!parse_converted(parser))
            return false;
    }
    return true;
}

static bool parse_start(struct record_parser *parser)
{
    const uint8_t *start = parser->start;
    size_t length = parser->start_length;
    const struct record_format *chosen =
        parser->format->choose ? parser->format->choose(parser) : NULL;
    parser->started = true;
    if (chosen)
        parser->format = chosen;
    if (parser->format->raw)
        return parse_encoded(parser, start, length);
    if (starts_with_utf32_mark(start, length))
        return ignore_rest(parser, "the file is in UTF-32; save it as UTF-8 or UTF-16");

    parser->transcoder.encoding = encoding_from_start(start, length);
    size_t mark = encoding_mark_length(parser->transcoder.encoding, start, length);
    return parse_encoded(parser, start + mark, length - mark);
}

bool record_parser_feed(struct record_parser *parser, const void *bytes, size_t length)
{
    size_t held = 0;
    if (length == 0)
        return true;
    if (!parser->started) {
        size_t room = ENCODING_START - parser->start_length;
        held = length < room ? length : room;
        memcpy(parser->start + parser->start_length, bytes, held);
        parser->start_length += held;
        if (held < room)
            return true;
        if (!parse_start(parser))
            return false;
    }
    return parse_encoded(parser, (const uint8_t *)bytes + held, length - held);
}

bool record_parser_finish(struct record_parser *parser)
{
    if (!parser->started && !parse_start(parser))
        return false;
    if (!parser->format)
        return true;
    if (parser->transcoder.has_odd_byte || parser->transcoder.high_surrogate)
        return ignore_rest(parser, "the file ends within a UTF-16 character");
    return parser->format->finish(parser);
}
