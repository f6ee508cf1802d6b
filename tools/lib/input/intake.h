/*
 * Passes documents to a sink, records their encodings, and counts them in the job's report.
 *
 * The start of each document is held back. So a small one reaches the sink in one write and with
 * its size known, and can be dropped without trace if it proves malformed.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_INTAKE_H
#define QUIRE_TOOLS_LIB_INPUT_INTAKE_H

#include "tools/lib/formats/detector.h"
#include "tools/lib/input/job.h"

/* Set the first two members and zero the rest. */
struct intake {
    struct job *job;
    quire_document_sink sink;
    bool detects_encodings;

    uint64_t windows, reserved; /* bytes that window.h has claimed, and asked of the sink */
    bool broken;  /* the sink has failed, which is no fault of the input and ends the work */
    bool stopped; /* by a fault that has been counted */
    bool is_open;
    bool begun; /* whether the sink knows of the document */
    struct buffer name;
    struct buffer held;
    uint64_t size_hint;
    quire_attributes attributes;
    struct detector detector;
};

quire_status intake_begin(struct intake *intake, const char *name, uint64_t size_hint,
                          const quire_attributes *attributes);
quire_status intake_write(struct intake *intake, const void *bytes, size_t length);

/* Asks a sink that samples how many of the next bytes, up to `most`, it does not want. */
quire_status intake_skip(struct intake *intake, uint64_t most, uint64_t *skipped);

/* `metadata` may be NULL. */
quire_status intake_end(struct intake *intake, const void *metadata, size_t length);

/*
 * Makes this thread's latest failure a fault of the job, unless it is the sink's or is one already.
 * If the job goes on, the open document is given up; what the sink has of that stays, with a
 * notice.
 */
quire_status intake_fault(struct intake *intake, quire_status status);

void intake_free(struct intake *intake);

#endif
