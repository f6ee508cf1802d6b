#include "tools/lib/input/convert.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <xxhash.h>

#include "tools/command/cli/report.h"

#define DEFAULT_FIELD "text"

const struct option_spec convert_option_specs[] = {
    {0, "format", "plain|jsonl|fasta", "a document for each file (the default), or for each record",
     OPTION_CHOICE(struct convert_options, format)},
    {0, "field", "NAME",
     "the string of each JSON Lines record to index (default: " DEFAULT_FIELD ")",
     OPTION_TEXT(struct convert_options, field)},
    {0, "no-unpack", NULL, "store archives and compressed files as they are",
     OPTION_FLAG(struct convert_options, no_unpack)},
    {0, "encoding", "auto|none",
     "whether to note which documents are UTF-16 or Windows-1252, so that grep finds text in them",
     OPTION_CHOICE(struct convert_options, no_encodings)},
    {0, "label", "NAME", "the name for standard input", OPTION_TEXT(struct convert_options, label)},
    {0, "keep-going", NULL,
     "publish what could be read despite missing files, damaged archives and malformed records; "
     "the exit status is still 2",
     OPTION_FLAG(struct convert_options, keep_going)},
    {0},
};

static const struct {
    const struct record_format *records;
    uint32_t flag;
} formats[] = {
    [FORMAT_JSONL] = {&jsonl_format, QUIRE_DOCUMENT_JSONL},
    [FORMAT_FASTA] = {&fasta_format, QUIRE_DOCUMENT_FASTA},
};

static const char *field_of(const struct convert_options *options)
{
    return options->field ? options->field : DEFAULT_FIELD;
}

uint64_t convert_fingerprint(const struct convert_options *options)
{
    uint64_t choices = options->format << 2 | options->no_unpack << 1 | options->no_encodings;
    return XXH3_64bits_withSeed(field_of(options), strlen(field_of(options)), choices);
}

static bool begin_record(void *context, uint64_t line, const char *label)
{
    struct converter *converter = context;
    char number[24];
    if (!label)
        snprintf(number, sizeof number, "%" PRIu64, line);
    struct buffer *name = &converter->record_name;
    name->length = 0;
    buffer_add_text(name, converter->member->stream->name);
    buffer_add_byte(name, ':');
    buffer_add_text(name, label ? label : number);

    quire_attributes attributes = converter->member->attributes;
    attributes.flags &= ~QUIRE_DOCUMENT_OPERAND;
    attributes.flags |= formats[converter->options->format].flag;
    const char *text = buffer_text(name);
    return text ? intake_begin(&converter->intake, text, QUIRE_AUTO, &attributes)
                : complain_memory();
}

static bool write_record(void *context, const void *bytes, size_t length)
{
    return intake_write(&((struct converter *)context)->intake, bytes, length);
}

static bool end_record(void *context)
{
    intake_end(&((struct converter *)context)->intake);
    return true;
}

static bool refuse_record(void *context, uint64_t line, const char *cause)
{
    struct converter *converter = context;
    complain_of_line(converter->member->stream->name, line, cause);
    converter->malformed_records++;
    if (converter->options->keep_going)
        intake_drop(&converter->intake);
    return converter->options->keep_going;
}

static bool take_whole(struct intake *intake, const struct member *member)
{
    struct stream *stream = member->stream;
    bool going = intake_begin(intake, member->name, member->size, &member->attributes);
    while (going && stream_next(stream))
        going = intake_write(intake, stream->piece, stream->length);
    if (!going || stream->failed)
        return false;
    intake_end(intake);
    return true;
}

static bool take_member(void *context, const struct member *member)
{
    static const struct record_sink sink = {begin_record, write_record, end_record, refuse_record};
    struct converter *converter = context;
    const struct convert_options *options = converter->options;
    if (options->format == FORMAT_PLAIN)
        return take_whole(&converter->intake, member);
    converter->member = member;
    return stream_parse(member->stream, formats[options->format].records, field_of(options), &sink,
                        converter);
}

bool convert_file(struct converter *converter, const struct member *file)
{
    converter->unpacker.take = take_member;
    converter->unpacker.context = converter;
    return converter->options->no_unpack ? take_member(converter, file)
                                         : unpack(&converter->unpacker, file);
}

void converter_free(struct converter *converter)
{
    intake_free(&converter->intake);
    buffer_release(&converter->record_name);
}
