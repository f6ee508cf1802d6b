#include "tools/lib/input/reader.h"

#include <unistd.h>

#include "tools/lib/formats/packing.h"
#include "tools/lib/input/record_documents.h"

static bool unpacks(const quire_input_options *way)
{
    return way->unpack != QUIRE_UNPACK_NONE && way->unpack != QUIRE_UNPACK_WARN;
}

uint64_t way_expected_bytes(const quire_input_options *way, const struct walk_file *file)
{
    if (!S_ISREG(file->status.st_mode))
        return QUIRE_AUTO;
    return (uint64_t)file->status.st_size * (unpacks(way) ? likely_expansion(file->name) : 1);
}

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
    while (stream_want(stream, 1)) {
        TRY(intake_write(intake, stream->bytes, stream->length));
        stream_drop(stream, stream->length);
        TRY(offer_skip(intake, member));
    }
    TRY(stream_result(stream));
    return intake_end(intake, NULL, 0);
}

static quire_status take_member(const struct unpacker *unpacker, const struct member *member)
{
    if (unpacker->way->format <= QUIRE_FORMAT_PLAIN)
        return take_whole(unpacker->intake, member);
    if (!member->is_stub)
        return take_records(unpacker->intake, unpacker->way, member);
    tell_notice(&unpacker->intake->job->options.listener,
                NAME_FORMAT " comes before the zip file, and is not read for records",
                NAME_ARGUMENTS(member->name));
    return QUIRE_OK;
}

quire_status read_file(struct intake *intake, const quire_input_options *way,
                       const struct walk_file *file, int descriptor, enum read_outcome *outcome)
{
    struct job *job = intake->job;
    uint64_t faults = job->report.faults;
    struct stream stream;
    struct member member = {file->name, &stream, QUIRE_AUTO, QUIRE_ATTRIBUTES_INIT, 0, false};
    stream_start_file(&stream, file->name, &job->options.listener, descriptor);
    if (S_ISREG(file->status.st_mode)) {
        member.size = file->status.st_size;
        member.attributes.mode = file->status.st_mode & ALLPERMS;
        member.attributes.modified_seconds = file->status.st_mtim.tv_sec;
        member.attributes.modified_nanoseconds = file->status.st_mtim.tv_nsec;
    }
    member.attributes.flags = file->is_operand ? QUIRE_DOCUMENT_OPERAND : 0;
    intake->detects_encodings = way->encodings != QUIRE_ENCODINGS_NONE;

    quire_status status = unpack(&(struct unpacker){intake, way, take_member}, &member);
    *outcome = status != QUIRE_OK            ? READ_CUT_SHORT
               : job->report.faults > faults ? READ_WITH_GAPS
                                             : READ_WHOLE;
    if (status == QUIRE_OK)
        return QUIRE_OK;
    job->report.error_number = stream.error_number;
    return intake_fault(intake, status);
}
