/*
 * The directory at the end of a zip file (PKWARE's APPNOTE, section 4.3). Only it has the members'
 * modes, and proves that none is missing. It is read an entry at a time, where libarchive would
 * hold all of it.
 *
 *     [stub]  member ... member  entry ... entry  [zip64 end, its locator]  end, comment
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_ARCHIVE_ZIP_DIRECTORY_H
#define QUIRE_TOOLS_LIB_INPUT_ARCHIVE_ZIP_DIRECTORY_H

#include <sys/stat.h>

#include "tools/lib/input/extent.h"

struct zip_directory {
    enum {
        ZIP_ABSENT,
        ZIP_SPLIT, /* over several files, of which this is the last */
        ZIP_FOUND
    } state;
    uint64_t offset, size;
    uint64_t entries;
    bool is_zip64;  /* if not, `entries` may have wrapped at 65,536 */
    uint64_t shift; /* to add to the offsets in it: a stub that was put in front afterwards */
    uint64_t end;   /* of the comment */
};

/* It fails only if the extent cannot be read. */
quire_status zip_find_directory(const struct extent *extent, struct zip_directory *directory);

#define ZIP_ENCRYPTED 0x1u
#define ZIP_LZMA_END_MARK 0x2u
#define ZIP_HAS_DESCRIPTOR 0x8u

/* Starts zeroed. */
struct zip_entry {
    uint32_t flags, method, crc;
    uint64_t offset, packed_size, size;
    mode_t mode; /* with its type */
    int64_t modified_seconds;
    struct buffer fields; /* the name as it is stored, and the extra fields */
    size_t name_length;
    struct buffer path; /* the name as it is meant, with a NUL after it */

    uint32_t dos_time; /* the latest that was converted, which is slow, and the result */
    int64_t dos_seconds;
};

/* `entries` is a stream of the directory's bytes. */
quire_status zip_next_entry(const struct zip_directory *directory, struct stream *entries,
                            struct zip_entry *entry);
void zip_entry_free(struct zip_entry *entry);

/* The checksum of zip files, from zlib. */
quire_status zip_load_crc(const char *file);
uint32_t zip_crc(uint32_t crc, const void *bytes, size_t length);

#endif
