/* libarchive, reading a stream or an extent an entry at a time. */
#ifndef QUIRE_TOOLS_LIB_INPUT_ARCHIVE_LIBARCHIVE_H
#define QUIRE_TOOLS_LIB_INPUT_ARCHIVE_LIBARCHIVE_H

#include <sys/stat.h>

#include "tools/lib/formats/packing.h"
#include "tools/lib/input/extent.h"
#include "tools/lib/input/window.h"

struct entry {
    const char *path; /* NULL after the last */
    mode_t mode;      /* with its type. A hard link counts as a link */
    uint64_t size;    /* or QUIRE_AUTO */
    int64_t modified_seconds;
    uint32_t modified_nanoseconds;
};

struct entries {
    enum packing packing; /* tar, 7z, or zip without its directory */
    struct stream *input;
    struct range *range; /* NULL, or what `input` belongs to, for seeking */
    size_t lent;         /* bytes of the input that libarchive holds */
    struct window window;
    int64_t allocated; /* by libarchive, as far as can be seen */

    struct archive *archive;
    struct archive_entry *current;
    struct entry entry;
    uint64_t given; /* bytes of it */
    bool drained;
};

/* 7z needs `range`, which is then all of an extent. Close it whatever the result. */
quire_status entries_open(struct entries *entries, enum packing packing, struct stream *input,
                          struct range *range, struct intake *intake);
void entries_close(struct entries *entries);

/* Moves on, and fills entries->entry. */
quire_status entries_next(struct entries *entries);

/* The entry's bytes, as a stream_source gives them. A failure names `name`. */
quire_status entries_read(struct entries *entries, const char *name, void *bytes, size_t length,
                          size_t *got);

/* After the last entry: the bytes that followed the end of the one before. */
uint64_t entries_trailing_bytes(const struct entries *entries);

#endif
