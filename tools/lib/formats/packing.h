/* Tells compressed files and archives by their first bytes. */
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
    PACKING_ZSTD,
    PACKING_TAR,
    PACKING_ZIP
};

/*
 * `start` is at least the first 512 bytes of the file, or all of it. Documents and packages that
 * are zip files inside (.docx, .odt, .epub, .jar and so on) are not archives.
 */
enum packing packing_of(const char *name, const uint8_t *start, size_t length);

/* The length of the ".gz", ".bz2", ".xz" or ".zst" that ends the name, or 0. */
size_t compression_suffix_length(const char *name);

/* Whether the name is that of an archive or a compressed file. */
bool has_packed_suffix(const char *name);

/* A guess at how much a file of this name grows when it is unpacked: 1 for most. */
unsigned likely_expansion(const char *name);

/* Whether the name is that of a FASTA or FASTQ file, compressed or not. */
bool has_sequence_suffix(const char *name);

/* What follows the last slash. */
const char *base_name(const char *name);

#endif
