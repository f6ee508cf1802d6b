/*
 * Bytes that are appended and read back, in little memory: all but the latest lie in a temporary
 * file without a name, which is made only once it is needed.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_TAPE_H
#define QUIRE_TOOLS_LIB_INPUT_TAPE_H

#include "tools/lib/base/status.h"
#include "tools/lib/formats/buffer.h"

/* Starts zeroed. */
struct tape {
    const char *folder; /* for the file. NULL for $TMPDIR, or else /var/tmp or /tmp */
    bool has_file;
    int descriptor;
    uint64_t stored; /* bytes in the file */
    struct buffer latest;
};

static inline uint64_t tape_length(const struct tape *tape)
{
    return tape->stored + tape->latest.length;
}

quire_status tape_add(struct tape *tape, const void *bytes, size_t length);

/* With its NUL. */
quire_status tape_add_text(struct tape *tape, const char *text);

/* For these two, the range must lie within the tape. */
quire_status tape_write(struct tape *tape, uint64_t offset, const void *bytes, size_t length);
quire_status tape_read(const struct tape *tape, uint64_t offset, void *bytes, size_t length);

/* Forgets what follows the first `length` bytes. */
void tape_cut(struct tape *tape, uint64_t length);
void tape_free(struct tape *tape);

/* Goes through the texts in a range of a tape. Set the first three members and zero the rest. */
struct tape_cursor {
    const struct tape *tape;
    uint64_t offset; /* of the next text */
    uint64_t end;
    struct buffer ahead; /* read already, from `taken` on */
    size_t taken;
};

/* *text is valid until the next call, and NULL at the end. */
quire_status tape_cursor_next(struct tape_cursor *cursor, const char **text);

/* Frees what was read ahead. The cursor can go on afterwards. */
void tape_cursor_release(struct tape_cursor *cursor);

#endif
