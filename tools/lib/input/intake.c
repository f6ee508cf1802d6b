#include "tools/lib/input/intake.h"

#include <string.h>

#define HELD_MOST ((size_t)256 << 10)

static quire_status sink_said(struct intake *intake, quire_status status)
{
    intake->broken |= status != QUIRE_OK;
    return status;
}

static quire_status pass_held(struct intake *intake, uint64_t size_hint)
{
    const quire_document_sink *sink = &intake->sink;
    size_t length = intake->held.length;
    if (!intake->begun)
        TRY(sink_said(intake, sink->begin(sink->context, (const char *)intake->name.bytes,
                                          intake->name.length, size_hint)));
    intake->begun = true;
    if (length == 0)
        return QUIRE_OK;
    if (intake->detects_encodings)
        detector_feed(&intake->detector, intake->held.bytes, length);
    intake->job->report.bytes += length;
    intake->held.length = 0;
    return sink_said(intake, sink->write(sink->context, intake->held.bytes, length));
}

quire_status intake_begin(struct intake *intake, const char *name, uint64_t size_hint,
                          const quire_attributes *attributes)
{
    if (strlen(name) > QUIRE_MAX_NAME)
        return failure(QUIRE_E_INPUT, "%.200s...: the name is longer than %zu bytes", name,
                       QUIRE_MAX_NAME);
    intake->name.length = intake->held.length = 0;
    buffer_add_text(&intake->name, name);
    if (!buffer_text(&intake->name))
        return failure_memory();

    intake->is_open = true;
    intake->begun = false;
    intake->size_hint = size_hint;
    intake->attributes = *attributes;
    intake->detector = (struct detector){0};
    return QUIRE_OK;
}

quire_status intake_write(struct intake *intake, const void *bytes, size_t length)
{
    if (intake->held.length + length > HELD_MOST)
        TRY(pass_held(intake, intake->size_hint));
    return buffer_add(&intake->held, bytes, length) ? QUIRE_OK : failure_memory();
}

quire_status intake_skip(struct intake *intake, uint64_t most, uint64_t *skipped)
{
    TRY(pass_held(intake, intake->size_hint));
    uint64_t wanted = intake->sink.skip(intake->sink.context, most);
    *skipped = wanted < most ? wanted : most;
    intake->job->report.bytes += *skipped;
    return QUIRE_OK;
}

quire_status intake_end(struct intake *intake, const void *metadata, size_t length)
{
    intake->is_open = false;
    TRY(pass_held(intake, intake->held.length));
    intake->attributes.flags |= detector_result(&intake->detector);
    intake->attributes.metadata = metadata;
    intake->attributes.metadata_length = length;
    intake->job->report.documents++;
    intake->job->report.document_flags |= intake->attributes.flags;
    return sink_said(intake, intake->sink.end(intake->sink.context, &intake->attributes));
}

static quire_status drop_document(struct intake *intake)
{
    bool has_remains = intake->is_open && intake->begun;
    intake->is_open = false;
    if (!has_remains)
        return QUIRE_OK;
    const char *name = (const char *)intake->name.bytes;
    tell_notice(&intake->job->options.listener,
                NAME_FORMAT ": only the part before the fault is indexed", NAME_ARGUMENTS(name));
    return intake_end(intake, NULL, 0);
}

quire_status intake_fault(struct intake *intake, quire_status status)
{
    if (intake->broken || intake->stopped)
        return status;
    status = job_fault(intake->job, status, FAULT_GRAVE);
    intake->stopped = status != QUIRE_OK;
    return intake->stopped ? status : drop_document(intake);
}

void intake_free(struct intake *intake)
{
    buffer_release(&intake->name);
    buffer_release(&intake->held);
}
