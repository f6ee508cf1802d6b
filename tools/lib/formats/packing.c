#include "tools/lib/formats/packing.h"

#include <stdbool.h>
#include <string.h>
#include <strings.h>

#define TAR_HEADER 512
#define TAR_CHECKSUM 148 /* eight bytes, in octal */
#define TAR_MAGIC 257
#define ZIP_FIRST_NAME 30
#define TYPICAL_RATIO 4

#define HOLDS(start, length, offset, literal)                                                      \
    ((length) >= (offset) + sizeof(literal) - 1 &&                                                 \
     memcmp((start) + (offset), literal, sizeof(literal) - 1) == 0)

const char *base_name(const char *name)
{
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

/* With its dot, or "" if there is none. */
static const char *suffix_of(const char *name)
{
    const char *base = base_name(name);
    const char *dot = strrchr(base, '.');
    return dot && dot > base ? dot : "";
}

static bool has_suffix_among(const char *name, const char *const *suffixes)
{
    while (*suffixes && strcasecmp(suffix_of(name), *suffixes) != 0)
        suffixes++;
    return *suffixes != NULL;
}

size_t compression_suffix_length(const char *name)
{
    static const char *const suffixes[] = {".gz", ".bz2", ".xz", ".zst", ".zstd", NULL};
    return has_suffix_among(name, suffixes) ? strlen(suffix_of(name)) : 0;
}

bool has_sequence_suffix(const char *name)
{
    static const char *const suffixes[] = {".fa",  ".fas", ".fasta", ".fna",   ".faa", ".ffn",
                                           ".frn", ".mfa", ".fq",    ".fastq", NULL};
    size_t length = strlen(name) - compression_suffix_length(name);
    for (const char *const *suffix = suffixes; *suffix; suffix++) {
        size_t n = strlen(*suffix);
        if (length > n && strncasecmp(name + length - n, *suffix, n) == 0)
            return true;
    }
    return false;
}

bool has_packed_suffix(const char *name)
{
    return likely_expansion(name) > 1 || strcasecmp(suffix_of(name), ".tar") == 0;
}

unsigned likely_expansion(const char *name)
{
    static const char *const others[] = {".zip", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst", NULL};
    return compression_suffix_length(name) || has_suffix_among(name, others) ? TYPICAL_RATIO : 1;
}

static bool has_tar_checksum(const uint8_t header[TAR_HEADER])
{
    uint32_t sum = 0;
    uint32_t stated = 0;
    for (size_t i = 0; i < TAR_HEADER; i++) {
        bool in_field = i >= TAR_CHECKSUM && i < TAR_CHECKSUM + 8;
        sum += in_field ? ' ' : header[i];
        if (in_field && header[i] >= '0' && header[i] <= '7')
            stated = stated * 8 + (header[i] - '0');
    }
    return sum == stated;
}

/* The oldest form has no magic, and is believed only under a name that says so. */
static bool is_tar(const char *name, const uint8_t *start, size_t length)
{
    bool has_magic =
        HOLDS(start, length, TAR_MAGIC, "ustar\0") || HOLDS(start, length, TAR_MAGIC, "ustar  \0");
    bool is_named = strstr(base_name(name), ".tar") != NULL;
    if (has_magic && is_named)
        return true; /* even if cut short or damaged, so that it is refused */
    return (has_magic || is_named) && length >= TAR_HEADER && has_tar_checksum(start);
}

static bool is_zip(const char *name, const uint8_t *start, size_t length)
{
    if (!HOLDS(start, length, 0, "PK\3\4"))
        return false;
    if (suffix_of(name)[0])
        return strcasecmp(suffix_of(name), ".zip") == 0;
    return !HOLDS(start, length, ZIP_FIRST_NAME, "[Content_Types].xml") &&
           !HOLDS(start, length, ZIP_FIRST_NAME, "_rels/") &&
           !HOLDS(start, length, ZIP_FIRST_NAME, "docProps/") &&
           !HOLDS(start, length, ZIP_FIRST_NAME, "mimetype") &&
           !HOLDS(start, length, ZIP_FIRST_NAME, "META-INF/");
}

static bool is_bzip2(const uint8_t *start, size_t length)
{
    return HOLDS(start, length, 0, "BZh") && (HOLDS(start, length, 4, "1AY&SY") ||
                                              HOLDS(start, length, 4, "\x17\x72\x45\x38\x50\x90"));
}

/* pzstd starts with a skippable frame of four bytes. */
static bool is_zstd(const uint8_t *start, size_t length)
{
    size_t skipped = HOLDS(start, length, 0, "\x50\x2A\x4D\x18\4\0\0\0") ? 12 : 0;
    return HOLDS(start, length, skipped, "\x28\xB5\x2F\xFD");
}

enum packing packing_of(const char *name, const uint8_t *start, size_t length)
{
    if (HOLDS(start, length, 0, "\x1F\x8B\x08"))
        return PACKING_GZIP;
    if (HOLDS(start, length, 0, "\xFD\x37zXZ\0"))
        return PACKING_XZ;
    if (is_bzip2(start, length))
        return PACKING_BZIP2;
    if (is_zstd(start, length))
        return PACKING_ZSTD;
    if (is_zip(name, start, length))
        return PACKING_ZIP;
    return is_tar(name, start, length) ? PACKING_TAR : PACKING_NONE;
}
