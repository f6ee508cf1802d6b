/*
 * What a document tells of the file that it came from. A file is *plain* if it is its own one
 * document, and otherwise a *container*, whose documents have names that begin with its own.
 *
 * The length of a document's note tells its layout. Numbers are little-endian.
 *
 *     9   plain                     stamp (8), marks (1)
 *     3   from a container          length of the container's name (2), marks (1)
 *     8   plain, by Quire 0.1.0     stamp (8)
 *     18  a container's last, too   stamp (8), documents (8), length of its name (2)
 *
 * A *stamp* is a hash of a file's size, mode, mtime and ctime. It is 0 for a pipe, and for a file
 * with a fault, which are never taken for unchanged. In 0.1.0 the options were hashed in as well.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_NOTE_H
#define QUIRE_TOOLS_LIB_LEDGER_NOTE_H

#include <stdbool.h>
#include <sys/stat.h>

#include "tools/lib/quire_tools/input.h"

enum {
    NOTE_ROOM = 9
};

struct note {
    bool is_current; /* in one of the first two layouts */
    uint64_t stamp;
    uint64_t documents; /* that the container gave; only in the last layout */
    size_t name_length; /* of the file; 0 if the document does not say */

    /* The marks. The first two are unknown, and 0, unless the note is current. */
    quire_unpack unpack;
    quire_encodings encodings;
    bool maybe_linked; /* the file may have been reached through a symbolic link */
    bool is_piped;     /* it was no file on a disk */
};

uint64_t file_stamp(const struct stat *status, uint64_t seed);

/* Returns the length. */
size_t note_write(const struct note *note, bool is_plain, uint8_t bytes[NOTE_ROOM]);
struct note note_read(const quire_document *document);

/* Whether the document is named as one that came out of the container `name` would be. */
bool is_named_within(const quire_document *document, const char *name, size_t length);

/* Numbers of `size` bytes, in notes and in the catalog. */
void store_number(uint8_t *bytes, size_t size, uint64_t number);
uint64_t load_number(const uint8_t *bytes, size_t size);

#endif
