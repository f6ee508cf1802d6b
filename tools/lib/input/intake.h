/*
 * Passes documents to a sink, records their encodings, and counts them in the job's report.
 *
 * The start of each document is held back. So a small one reaches the sink in one write and with
 * its size known, and can be dropped without trace if it proves malformed. The end of each is held
 * back too, until the next begins, so that the last document of a file can be given a note.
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

    bool broken; /* the sink has failed, which is no fault of the input and ends the work */
    enum {
        INTAKE_IDLE,
        INTAKE_OPEN,
        INTAKE_ENDED
    } state;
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
void intake_end(struct intake *intake);

/* Gives up the open document, if any. What the sink has of it stays, and the user is told. */
void intake_drop(struct intake *intake);

/* Completes the document that ended last, if that has not been done. */
quire_status intake_commit(struct intake *intake, const void *note, size_t note_length);

void intake_free(struct intake *intake);

#endif
