/*
 * A folder that documents are restored into. Nothing is ever written outside it: a name is first
 * made relative, with no ".." left in it, and then followed one part at a time, never through a
 * symbolic link.
 *
 * A file is written under a temporary name and renamed when it is whole. So a file that appears is
 * complete, and replacing one never writes through it to another link.
 */
#ifndef QUIRE_TOOLS_LIB_RESTORE_DESTINATION_H
#define QUIRE_TOOLS_LIB_RESTORE_DESTINATION_H

#include "engine/quire.h"
#include "tools/lib/formats/buffer.h"

struct destination {
    const char *path;
    bool overwrites;
    int root;
    uint64_t renamed; /* documents whose names were absolute or held ".." */

    int folder;                /* that holds the current file, or -1 */
    struct buffer folder_name; /* the start of `name` that leads to it */
    struct buffer name;        /* the path of the current file, `path` included */
    size_t leaf;               /* where its last part starts */
    int file;                  /* or -1 */
    char temporary[32];
};

/* These complain before they return false. destination_close() follows whatever the result. */
bool destination_open(struct destination *destination, const char *path, bool overwrites);
void destination_close(struct destination *destination);

/* Starts the file for a document. destination_discard() follows whatever the result. */
bool destination_begin(struct destination *destination, const quire_document *document);
bool destination_write(struct destination *destination, uint64_t offset, const void *bytes,
                       size_t length);

/* Sets the file's size, mode and time, and gives it its name with `suffix` added. */
bool destination_keep(struct destination *destination, const quire_document *document,
                      const char *suffix);

/* Deletes the file, unless it was kept. */
void destination_discard(struct destination *destination);

#endif
