/*
 * Passes documents to a builder, and records their encodings.
 *
 * The start of each document is held back. So a small one reaches the builder in one write and with
 * its size known, and can be dropped without trace if it proves malformed. The end of each is held
 * back too, until the next begins, so that the last document of a file can be given a note.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_INTAKE_H
#define QUIRE_TOOLS_LIB_INPUT_INTAKE_H

#include "tools/lib/formats/detector.h"

/* Set the first two members and zero the rest. Every function complains before it returns false. */
struct intake {
    quire_builder *builder;
    bool detects_encodings;

    bool broken;    /* the builder can only be abandoned */
    uint64_t count; /* of documents ended */
    uint64_t bytes;
    uint32_t flags; /* that any of them has */

    enum {
        INTAKE_IDLE,
        INTAKE_OPEN,
        INTAKE_ENDED
    } state;
    bool begun; /* whether the builder knows of the document */
    struct buffer name;
    struct buffer held;
    uint64_t size_hint;
    quire_attributes attributes;
    struct detector detector;
};

bool intake_begin(struct intake *intake, const char *name, uint64_t size_hint,
                  const quire_attributes *attributes);
bool intake_write(struct intake *intake, const void *bytes, size_t length);
void intake_end(struct intake *intake);

/* Gives up the open document, if any. What the builder has of it stays, and the user is told. */
void intake_drop(struct intake *intake);

/* Completes the document that ended last, if that has not been done. */
bool intake_commit(struct intake *intake, const void *note, size_t note_length);

void intake_free(struct intake *intake);

#endif
