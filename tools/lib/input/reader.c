#include "tools/lib/input/reader.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "tools/lib/formats/packing.h"
#include "tools/lib/input/unpack.h"

struct reader {
    struct job *job;
    struct intake *intake;
    const quire_input_options *way;
    const struct member *member; /* being parsed */
    struct buffer record_name;
    quire_status verdict;
    bool counted; /* whether the failure that ends the work has been counted as a fault */
};

static const struct {
    const struct record_format *records;
    uint32_t flag;
} formats[] = {
    [QUIRE_FORMAT_JSONL] = {&jsonl_format, QUIRE_DOCUMENT_JSONL},
    [QUIRE_FORMAT_FASTA] = {&fasta_format, QUIRE_DOCUMENT_FASTA},
};

static const char *field_of(const quire_input_options *way)
{
    return way->field_count ? way->fields[0] : "text";
}

static bool unpacks(const quire_input_options *way)
{
    return way->unpack != QUIRE_UNPACK_NONE && way->unpack != QUIRE_UNPACK_WARN;
}

uint64_t way_fingerprint(const quire_input_options *way)
{
    uint64_t format = way->format ? way->format - QUIRE_FORMAT_PLAIN : 0;
    uint64_t choices = format << 2 | !unpacks(way) << 1 | (way->encodings == QUIRE_ENCODINGS_NONE);
    return XXH3_64bits_withSeed(field_of(way), strlen(field_of(way)), choices);
}

uint64_t way_expected_bytes(const quire_input_options *way, const struct walk_file *file)
{
    if (!S_ISREG(file->status.st_mode))
        return QUIRE_AUTO;
    return (uint64_t)file->status.st_size * (unpacks(way) ? likely_expansion(file->name) : 1);
}

/* ---- Records ------------------------------------------------------------------------------ */

static bool begin_record(void *context, uint64_t line, const char *label)
{
    struct reader *reader = context;
    char number[24];
    if (!label)
        snprintf(number, sizeof number, "%" PRIu64, line);
    struct buffer *name = &reader->record_name;
    name->length = 0;
    buffer_add_text(name, reader->member->stream->name);
    buffer_add_byte(name, ':');
    buffer_add_text(name, label ? label : number);

    quire_attributes attributes = reader->member->attributes;
    attributes.flags &= ~QUIRE_DOCUMENT_OPERAND;
    attributes.flags |= formats[reader->way->format].flag;
    const char *text = buffer_text(name);
    return still_going(&reader->verdict,
                       text ? intake_begin(reader->intake, text, QUIRE_AUTO, &attributes)
                            : failure_memory());
}

static bool write_record(void *context, const void *bytes, size_t length)
{
    struct reader *reader = context;
    return still_going(&reader->verdict, intake_write(reader->intake, bytes, length));
}

static bool end_record(void *context)
{
    intake_end(((struct reader *)context)->intake);
    return true;
}

static bool refuse_record(void *context, uint64_t line, const char *cause)
{
    struct reader *reader = context;
    quire_status status = failure_of_line(reader->member->stream->name, line, cause);
    reader->counted = !still_going(&reader->verdict, job_fault(reader->job, status, FAULT_GRAVE));
    if (!reader->counted)
        intake_drop(reader->intake);
    return !reader->counted;
}

static quire_status take_records(struct reader *reader, const struct member *member)
{
    static const struct record_sink sink = {begin_record, write_record, end_record, refuse_record};
    const quire_input_options *way = reader->way;
    reader->member = member;
    return stream_parse(
        member->stream,
        record_parser_new(formats[way->format].records, field_of(way), &sink, reader),
        &reader->verdict);
}

/* ---- Whole files -------------------------------------------------------------------------- */

/* Passes over what a sink that samples does not want. */
static quire_status offer_skip(struct intake *intake, const struct member *member)
{
    int descriptor = member->stream->descriptor;
    if (!intake->sink.skip || descriptor < 0 || member->size == QUIRE_AUTO || member->stream->ended)
        return QUIRE_OK;
    off_t offset = lseek(descriptor, 0, SEEK_CUR);
    uint64_t skipped = 0;
    if (offset >= 0 && (uint64_t)offset < member->size)
        TRY(intake_skip(intake, member->size - offset, &skipped));
    if (skipped > 0 && lseek(descriptor, (off_t)skipped, SEEK_CUR) < 0)
        return failure_of_file(member->name);
    return QUIRE_OK;
}

static quire_status take_whole(struct intake *intake, const struct member *member)
{
    struct stream *stream = member->stream;
    TRY(intake_begin(intake, member->name, member->size, &member->attributes));
    while (stream_next(stream)) {
        TRY(intake_write(intake, stream->piece, stream->length));
        TRY(offer_skip(intake, member));
    }
    TRY(stream_result(stream));
    intake_end(intake);
    return QUIRE_OK;
}

static quire_status take_member(void *context, const struct member *member)
{
    struct reader *reader = context;
    return formats[reader->way->format].records ? take_records(reader, member)
                                                : take_whole(reader->intake, member);
}

static void warn_if_packed(struct reader *reader, const struct member *file)
{
    stream_peek(file->stream);
    if (packing_of(file->name, file->stream->piece, file->stream->length) != PACKING_NONE)
        tell_notice(&reader->job->options.listener,
                    NAME_FORMAT " is an archive or a compressed file, and is stored as it is: the "
                                "text in it cannot be found unless it is unpacked",
                    NAME_ARGUMENTS(file->name));
}

static quire_status take_file(struct reader *reader, const struct member *file)
{
    struct unpacker unpacker = {reader->job, take_member, reader};
    if (reader->way->unpack == QUIRE_UNPACK_WARN)
        warn_if_packed(reader, file);
    return unpacks(reader->way) ? unpack(&unpacker, file) : take_member(reader, file);
}

quire_status read_file(struct intake *intake, const quire_input_options *way,
                       const struct walk_file *file, int descriptor, enum read_outcome *outcome)
{
    struct job *job = intake->job;
    uint64_t faults = job->report.faults;
    struct stream stream;
    struct member member = {file->name, &stream, QUIRE_AUTO, QUIRE_ATTRIBUTES_INIT};
    stream_start_file(&stream, file->name, &job->options.listener, descriptor);
    if (S_ISREG(file->status.st_mode)) {
        member.size = file->status.st_size;
        member.attributes.mode = file->status.st_mode & ALLPERMS;
        member.attributes.modified_seconds = file->status.st_mtim.tv_sec;
        member.attributes.modified_nanoseconds = file->status.st_mtim.tv_nsec;
    }
    member.attributes.flags = file->is_operand ? QUIRE_DOCUMENT_OPERAND : 0;
    intake->detects_encodings = way->encodings != QUIRE_ENCODINGS_NONE;

    struct reader reader = {.job = job, .intake = intake, .way = way};
    quire_status status = take_file(&reader, &member);
    buffer_release(&reader.record_name);
    *outcome = status != QUIRE_OK            ? READ_CUT_SHORT
               : job->report.faults > faults ? READ_WITH_GAPS
                                             : READ_WHOLE;
    if (status == QUIRE_OK || intake->broken || reader.counted)
        return status;
    job->report.error_number = stream.error_number;
    TRY(job_fault(job, status, FAULT_GRAVE));
    intake_drop(intake);
    return QUIRE_OK;
}
