/*
 * What an index already has of a file, so that `add` can skip it or replace all of it.
 *
 * The last document that a file gives carries a note, in little-endian:
 *
 *     0   8  stamp: XXH3 of the file's size, mode, mtime and ctime, and of how it was read
 *     8   8  how many documents it gave
 *     16  2  the length of its name, with which theirs begin
 *
 * Only a container, a file that gave documents other than itself, has the last two fields.
 * The stamp is 0 for a pipe, and for a file with a fault, which are never taken for unchanged.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_REFRESH_H
#define QUIRE_TOOLS_LIB_INPUT_REFRESH_H

#include "tools/lib/base/documents.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/input/walk.h"

#define NOTE_SIZE 18

/* `reading` stands for the options that decide which documents a file gives. */
uint64_t file_stamp(const struct stat *status, uint64_t reading);

/* `documents` is 0 unless the file is a container. Returns the length of the note. */
size_t make_note(uint8_t note[NOTE_SIZE], uint64_t stamp, uint64_t documents, size_t name_length);

/* Zeroed, it stands for a new index, which has nothing. */
struct refresh {
    quire_builder *builder;
    quire_index *base;
    struct buffer containers; /* sorted by the hash of their names */
    struct document_window window;
    uint64_t
        expected; /* the document after the latest found, which is most often the next sought */
};

/* What the index has under a file's name. */
struct known_file {
    bool unchanged;
    uint64_t document;  /* the file itself, or QUIRE_NONE */
    uint64_t last_part; /* of the container, or QUIRE_NONE */
};

/* refresh_free() follows whatever the result. */
quire_status refresh_start(struct refresh *refresh, quire_builder *builder);
quire_status refresh_look_up(struct refresh *refresh, const char *name, uint64_t stamp,
                             struct known_file *known);

/* Whether a file whose stamp has changed still has the mode and the bytes of known->document. */
bool refresh_same_bytes(struct refresh *refresh, const struct known_file *known,
                        const struct walk_file *file, int descriptor,
                        const quire_listener *listener);

/* Removes what the file gave before. New documents would replace only those of the same names. */
quire_status refresh_remove(struct refresh *refresh, const char *name,
                            const struct known_file *known);

void refresh_free(struct refresh *refresh);

/* Whether the document is named `name`, or is inside the folder or the container of that name. */
bool document_is_under(const quire_document *document, const char *name, size_t length);

#endif
