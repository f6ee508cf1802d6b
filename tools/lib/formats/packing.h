/* Tells compressed files and archives by their first bytes, and what their names suggest. */
#ifndef QUIRE_TOOLS_LIB_FORMATS_PACKING_H
#define QUIRE_TOOLS_LIB_FORMATS_PACKING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum packing {
    PACKING_NONE,
    PACKING_GZIP,
    PACKING_BZIP2,
    PACKING_XZ,
    PACKING_LZMA,
    PACKING_LZIP,
    PACKING_ZSTD, /* or lz4, after a skippable frame */
    PACKING_LZ4,
    PACKING_LZ4_LEGACY,
    PACKING_LZW,
    PACKING_TAR,
    PACKING_7Z,
    PACKING_ZIP
};
#define PACKINGS (PACKING_ZIP + 1)

/* In these, `start` is at least the first 512 bytes of the file, or all of it. */

/* Documents and packages that are zip files inside (.docx, .epub, .jar) are not archives. */
enum packing packing_of(const char *name, const uint8_t *start, size_t length);

/* Whether QUIRE_UNPACK_SHALLOW opens it. */
bool is_shallow_packing(enum packing packing, const uint8_t *start);

/* For a file that does not start as a zip file: whether it is worth looking at its end. */
bool may_end_as_zip(const char *name, const uint8_t *start, size_t length);

/* Whether a zip file without a suffix, whose first member has this name, is a package. */
bool starts_zip_package(const uint8_t *member, size_t length);

/* "a Parquet file" and the like, for what is packed in a way that is not read; otherwise NULL. */
const char *unread_packing_of(const char *name, const uint8_t *start, size_t length);

/* The whole size of the frame that starts here, if zstd and lz4 pass over it; otherwise 0. */
uint64_t skippable_frame_size(const uint8_t *start, size_t length);

/* ---- Names -------------------------------------------------------------------------------- */

/* What follows the last slash. */
const char *base_name(const char *name);

/* With its dot, or "" if there is none. */
const char *suffix_of(const char *name);

/* The length of the ".gz", ".xz" or the like that ends the name, or 0. */
size_t compression_suffix_length(const char *name);

/* Whether the name is that of an archive or a compressed file. */
bool has_packed_suffix(const char *name);

/* Whether the name is that of a FASTA or FASTQ file, compressed or not. */
bool has_sequence_suffix(const char *name);

/* A guess at how much a file of this name grows when it is unpacked: 1 for most. */
unsigned likely_expansion(const char *name);

#endif
