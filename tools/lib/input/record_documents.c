/*
 * A record with one text is streamed to the intake. Where it may have several, they wait on a tape
 * until its line has ended: only then are its metadata known, and that it is sound.
 */
#include "tools/lib/input/record_documents.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/lib/base/label.h"
#include "tools/lib/input/name_set.h"

#define COPIED_PIECE 8192
#define ONE_COLON (QUIRE_DOCUMENT_COLONS & -QUIRE_DOCUMENT_COLONS)

struct span {
    uint64_t start, length;
};

struct maker {
    struct intake *intake;
    const quire_input_options *way;
    const struct member *member;
    struct record_keys keys;
    quire_status verdict;

    struct buffer name;
    uint64_t line;
    const uint8_t *metadata;
    size_t metadata_length;

    bool waits; /* whether texts go to the tape */
    struct tape texts;
    uint64_t waiting; /* a bit for each field */
    struct span spans[RECORD_KEYS_MOST], *span;

    struct name_set ids;
    uint64_t renamed;
    struct buffer first_renamed;
};

static struct record_keys record_keys_of(const quire_input_options *way)
{
    static const char *const usual[] = {"text"};
    return (struct record_keys){way->field_count ? way->fields : usual,
                                way->field_count ? way->field_count : 1, way->keep,
                                way->keep_count};
}

/* ---- Names -------------------------------------------------------------------------------- */

static uint32_t colon_flags(const char *file)
{
    uint32_t flags = 0;
    for (; *file && flags < QUIRE_DOCUMENT_COLONS; file++)
        flags += *file == ':' ? ONE_COLON : 0;
    return flags;
}

const char *quire_record_id(const quire_document *document, size_t *length)
{
    const char *id = document->name, *end = id + document->name_length;
    uint32_t colons = (document->flags & QUIRE_DOCUMENT_COLONS) / ONE_COLON + 1;
    if (document->flags & (QUIRE_DOCUMENT_JSONL | QUIRE_DOCUMENT_FASTA))
        for (const char *colon; colons > 0 && (colon = memchr(id, ':', end - id)); colons--)
            id = colon + 1;
    *length = end - id;
    return id;
}

static void add_line(struct buffer *name, uint64_t line)
{
    char digits[24];
    buffer_add(name, digits, snprintf(digits, sizeof digits, "%" PRIu64, line));
}

/* ID~LINE is tried in its turn, since a file may hold that as an ID too. */
static quire_status make_distinct(struct maker *maker)
{
    struct buffer *name = &maker->name;
    size_t length = name->length;
    for (bool is_new = false; !is_new;) {
        if (!buffer_text(name))
            return failure_memory();
        TRY(name_set_add(&maker->ids, (const char *)name->bytes, &is_new));
        if (!is_new) {
            buffer_add_byte(name, '~');
            add_line(name, maker->line);
        }
    }
    if (name->length > length && maker->renamed++ == 0)
        buffer_add(&maker->first_renamed, name->bytes, name->length);
    return QUIRE_OK;
}

/* FILE:LABEL, or else FILE:LINE; and then :FIELD unless that is NULL. */
static quire_status begin_document(struct maker *maker, const char *label, const char *field,
                                   uint64_t size)
{
    bool is_json = maker->way->format == QUIRE_FORMAT_JSONL;
    struct buffer *name = &maker->name;
    name->length = 0;
    buffer_add_text(name, maker->member->stream->name);
    buffer_add_byte(name, ':');
    if (label)
        buffer_add_text(name, label);
    else
        add_line(name, maker->line);
    if (field) {
        buffer_add_byte(name, ':');
        buffer_add_text(name, field);
    }
    if (!is_json)
        TRY(make_distinct(maker));

    quire_attributes attributes = maker->member->attributes;
    attributes.flags &= ~QUIRE_DOCUMENT_OPERAND;
    attributes.flags |= is_json ? QUIRE_DOCUMENT_JSONL : QUIRE_DOCUMENT_FASTA;
    attributes.flags |= colon_flags(maker->member->stream->name);
    const char *text = buffer_text(name);
    return text ? intake_begin(maker->intake, text, size, &attributes) : failure_memory();
}

static void tell_of_renaming(struct maker *maker)
{
    const char *first = maker->renamed ? buffer_text(&maker->first_renamed) : NULL;
    const char *file = maker->member->stream->name;
    if (first)
        tell_notice(&maker->intake->job->options.listener,
                    NAME_FORMAT ": %s %s the ID of an earlier one, and %s named ID~LINE, as in %s",
                    NAME_ARGUMENTS(file), count_label(maker->renamed).text,
                    maker->renamed == 1 ? "record has" : "records have",
                    maker->renamed == 1 ? "is" : "are", first);
}

/* ---- Texts -------------------------------------------------------------------------------- */

static quire_status write_upper(struct intake *intake, const uint8_t *bytes, size_t length)
{
    uint8_t piece[COPIED_PIECE];
    for (size_t done = 0, n; done < length; done += n) {
        n = length - done < sizeof piece ? length - done : sizeof piece;
        for (size_t i = 0; i < n; i++)
            piece[i] =
                (uint8_t)(bytes[done + i] - 'a') < 26 ? bytes[done + i] ^ 0x20 : bytes[done + i];
        TRY(intake_write(intake, piece, n));
    }
    return QUIRE_OK;
}

static quire_status end_document(struct maker *maker)
{
    return intake_end(maker->intake, maker->metadata, maker->metadata_length);
}

static quire_status pass_field(struct maker *maker, size_t field)
{
    const struct span *span = &maker->spans[field];
    const char *name = maker->keys.field_count > 1 ? maker->keys.fields[field] : NULL;
    TRY(begin_document(maker, NULL, name, span->length));
    uint8_t piece[COPIED_PIECE];
    for (uint64_t done = 0, n; done < span->length; done += n) {
        n = span->length - done < sizeof piece ? span->length - done : sizeof piece;
        TRY(tape_read(&maker->texts, span->start + done, piece, n));
        TRY(intake_write(maker->intake, piece, n));
    }
    return end_document(maker);
}

static quire_status pass_fields(struct maker *maker)
{
    for (size_t field = 0; field < maker->keys.field_count; field++)
        if (maker->waiting >> field & 1)
            TRY(pass_field(maker, field));
    return QUIRE_OK;
}

/* ---- The parser's sink -------------------------------------------------------------------- */

static bool begin_record(void *context, uint64_t line, const char *label)
{
    struct maker *maker = context;
    maker->line = line;
    maker->waiting = maker->metadata_length = 0;
    maker->metadata = NULL;
    tape_cut(&maker->texts, 0);
    return maker->waits ||
           still_going(&maker->verdict, begin_document(maker, label, NULL, QUIRE_AUTO));
}

static bool begin_field(void *context, size_t field)
{
    struct maker *maker = context;
    maker->waiting |= (uint64_t)1 << field;
    maker->span = &maker->spans[field];
    *maker->span = (struct span){tape_length(&maker->texts), 0};
    return true;
}

static bool write_record(void *context, const void *bytes, size_t length)
{
    struct maker *maker = context;
    if (maker->waits) {
        maker->span->length += length;
        return still_going(&maker->verdict, tape_add(&maker->texts, bytes, length));
    }
    bool is_upper =
        maker->way->flags & QUIRE_INPUT_UPPER && maker->way->format != QUIRE_FORMAT_JSONL;
    return still_going(&maker->verdict, is_upper ? write_upper(maker->intake, bytes, length)
                                                 : intake_write(maker->intake, bytes, length));
}

static bool describe_record(void *context, const uint8_t *metadata, size_t length)
{
    struct maker *maker = context;
    maker->metadata = metadata;
    maker->metadata_length = length;
    return true;
}

static bool end_record(void *context)
{
    struct maker *maker = context;
    return still_going(&maker->verdict, maker->waits ? pass_fields(maker) : end_document(maker));
}

static bool refuse_record(void *context, uint64_t line, const char *cause)
{
    struct maker *maker = context;
    quire_status status = failure_of_line(maker->member->stream->name, line, cause);
    return still_going(&maker->verdict, intake_fault(maker->intake, status));
}

static void pass_remark(void *context, uint64_t line, const char *text)
{
    const struct maker *maker = context;
    const quire_listener *listener = &maker->intake->job->options.listener;
    const char *file = maker->member->stream->name;
    if (line)
        tell_notice(listener, NAME_FORMAT ":%" PRIu64 ": %s", NAME_ARGUMENTS(file), line, text);
    else
        tell_notice(listener, NAME_FORMAT ": %s", NAME_ARGUMENTS(file), text);
}

quire_status take_records(struct intake *intake, const quire_input_options *way,
                          const struct member *member)
{
    static const struct record_sink sink = {begin_record,  write_record, end_record,
                                            refuse_record, begin_field,  describe_record,
                                            pass_remark};
    static const struct record_format *const formats[] = {[QUIRE_FORMAT_JSONL] = &jsonl_format,
                                                          [QUIRE_FORMAT_FASTA] = &fasta_format,
                                                          [QUIRE_FORMAT_FASTQ] = &fastq_format};
    struct maker maker = {
        .intake = intake, .way = way, .member = member, .keys = record_keys_of(way)};
    maker.texts.folder = maker.ids.tape.folder = intake->job->options.scratch;
    maker.waits = way->format == QUIRE_FORMAT_JSONL &&
                  (maker.keys.field_count > 1 || strchr(maker.keys.fields[0], '.'));

    struct record_parser *parser =
        record_parser_new(formats[way->format], &maker.keys, &sink, &maker);
    if (!parser)
        return failure_memory();
    quire_status status = stream_parse(member->stream, parser, &maker.verdict);
    if (maker.verdict == QUIRE_OK) {
        tell_of_renaming(&maker);
        status = stream_result(member->stream);
    }
    buffer_release(&maker.name);
    buffer_release(&maker.first_renamed);
    tape_free(&maker.texts);
    name_set_free(&maker.ids);
    return status;
}
