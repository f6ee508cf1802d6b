#include "tools/lib/input/intake.h"

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/report.h"

#define HELD_MOST ((size_t)256 << 10)

static bool builder_took(struct intake *intake, quire_status status)
{
    intake->broken |= status != QUIRE_OK;
    return status == QUIRE_OK || (!interrupted() && succeeded(status));
}

static bool have_memory(struct intake *intake)
{
    intake->broken |= intake->name.failed || intake->held.failed;
    return !intake->broken || complain_memory();
}

static bool pass_held(struct intake *intake, uint64_t size_hint)
{
    size_t length = intake->held.length;
    if (!intake->begun &&
        !builder_took(intake, quire_builder_begin(intake->builder, (const char *)intake->name.bytes,
                                                  intake->name.length, size_hint)))
        return false;
    intake->begun = true;
    if (length == 0)
        return true;
    if (intake->detects_encodings)
        detector_feed(&intake->detector, intake->held.bytes, length);
    intake->bytes += length;
    intake->held.length = 0;
    return builder_took(intake, quire_builder_write(intake->builder, intake->held.bytes, length));
}

bool intake_commit(struct intake *intake, const void *note, size_t note_length)
{
    if (intake->broken || intake->state != INTAKE_ENDED)
        return !intake->broken;
    intake->state = INTAKE_IDLE;
    if (!pass_held(intake, intake->held.length))
        return false;
    intake->attributes.flags |= detector_result(&intake->detector);
    intake->attributes.note = note;
    intake->attributes.note_length = note_length;
    intake->flags |= intake->attributes.flags;
    return builder_took(intake, quire_builder_end(intake->builder, &intake->attributes));
}

bool intake_begin(struct intake *intake, const char *name, uint64_t size_hint,
                  const quire_attributes *attributes)
{
    if (!intake_commit(intake, NULL, 0))
        return false;
    intake->name.length = intake->held.length = 0;
    buffer_add_text(&intake->name, name);
    buffer_text(&intake->name);
    if (!have_memory(intake))
        return false;
    if (intake->name.length > QUIRE_MAX_NAME)
        return complain("%.200s...: the name is longer than %zu bytes", name, QUIRE_MAX_NAME);

    intake->state = INTAKE_OPEN;
    intake->begun = false;
    intake->size_hint = size_hint;
    intake->attributes = *attributes;
    intake->detector = (struct detector){0};
    return true;
}

bool intake_write(struct intake *intake, const void *bytes, size_t length)
{
    if (intake->held.length + length > HELD_MOST && !pass_held(intake, intake->size_hint))
        return false;
    return buffer_add(&intake->held, bytes, length) || have_memory(intake);
}

void intake_end(struct intake *intake)
{
    intake->state = INTAKE_ENDED;
    intake->count++;
}

void intake_drop(struct intake *intake)
{
    if (intake->state != INTAKE_OPEN)
        return;
    intake->state = INTAKE_IDLE;
    if (intake->begun && !intake->broken) {
        remark("%s: only the part before the fault is indexed", (const char *)intake->name.bytes);
        intake_end(intake);
    }
}

void intake_free(struct intake *intake)
{
    buffer_release(&intake->name);
    buffer_release(&intake->held);
}
