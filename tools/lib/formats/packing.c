#include "tools/lib/formats/packing.h"

#include <string.h>
#include <strings.h>

#include "tools/lib/formats/little_endian.h"

#define TAR_HEADER 512
#define TAR_CHECKSUM 148 /* eight bytes, in octal */
#define TAR_MAGIC 257
#define ZIP_FIRST_NAME 30
#define TYPICAL_RATIO 4

#define HOLDS(start, length, offset, literal)                                                      \
    ((length) >= (offset) + sizeof(literal) - 1 &&                                                 \
     memcmp((start) + (offset), literal, sizeof(literal) - 1) == 0)

/* ---- Names -------------------------------------------------------------------------------- */

const char *base_name(const char *name)
{
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

const char *suffix_of(const char *name)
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
    static const char *const suffixes[] = {".gz",  ".bz2",  ".xz", ".zst", ".zstd",
                                           ".lz4", ".lzma", ".lz", ".z",   NULL};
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
    static const char *const others[] = {".zip",  ".tgz", ".tbz", ".tbz2", ".txz",
                                         ".tzst", ".tlz", ".taz", ".7z",   NULL};
    return compression_suffix_length(name) || has_suffix_among(name, others) ? TYPICAL_RATIO : 1;
}

/* ---- Signatures --------------------------------------------------------------------------- */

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

bool starts_zip_package(const uint8_t *member, size_t length)
{
    return HOLDS(member, length, 0, "[Content_Types].xml") || HOLDS(member, length, 0, "_rels/") ||
           HOLDS(member, length, 0, "docProps/") || HOLDS(member, length, 0, "mimetype") ||
           HOLDS(member, length, 0, "META-INF/");
}

static bool is_zip(const char *name, const uint8_t *start, size_t length)
{
    if (!HOLDS(start, length, 0, "PK\3\4"))
        return false;
    if (suffix_of(name)[0])
        return strcasecmp(suffix_of(name), ".zip") == 0;
    return length <= ZIP_FIRST_NAME ||
           !starts_zip_package(start + ZIP_FIRST_NAME, length - ZIP_FIRST_NAME);
}

bool may_end_as_zip(const char *name, const uint8_t *start, size_t length)
{
    if (suffix_of(name)[0])
        return strcasecmp(suffix_of(name), ".zip") == 0;
    return HOLDS(start, length, 0, "#!") || HOLDS(start, length, 0, "MZ") ||
           HOLDS(start, length, 0, "\177ELF");
}

static bool is_bzip2(const uint8_t *start, size_t length)
{
    return HOLDS(start, length, 0, "BZh") && (HOLDS(start, length, 4, "1AY&SY") ||
                                              HOLDS(start, length, 4, "\x17\x72\x45\x38\x50\x90"));
}

/* It has no magic number. Unless its name says so, it must start just as xz and 7-Zip write it. */
static bool is_lzma(const char *name, const uint8_t *start, size_t length)
{
    enum {
        MOST_PARAMETERS = 224,
        WINDOW = 1,
        SIZE = 5,
        FIRST_DATA = 13 /* always zero */
    };
    if (length <= FIRST_DATA || start[0] > MOST_PARAMETERS || start[FIRST_DATA] != 0 ||
        le64_at(start + SIZE) + 1 > (uint64_t)1 << 48)
        return false;
    if (has_suffix_among(name, (const char *const[]){".lzma", ".tlz", NULL}))
        return true;
    uint32_t window = le32_at(start + WINDOW);
    return HOLDS(start, length, 0, "\x5D\0\0") && window > 0 && (window & (window - 1)) == 0 &&
           le64_at(start + SIZE) == UINT64_MAX;
}

static bool is_lzw(const uint8_t *start, size_t length)
{
    return HOLDS(start, length, 0, "\x1F\x9D") && length > 2 && (start[2] & 0x7F) >= 9 &&
           (start[2] & 0x7F) <= 16;
}

uint64_t skippable_frame_size(const uint8_t *start, size_t length)
{
    bool is_skippable = length >= 8 && le32_at(start) >> 4 == 0x184D2A5;
    return is_skippable ? 8 + (uint64_t)le32_at(start + 4) : 0;
}

static enum packing packing_by_magic(const uint8_t *start, size_t length)
{
    if (HOLDS(start, length, 0, "\x1F\x8B\x08"))
        return PACKING_GZIP;
    if (HOLDS(start, length, 0, "\xFD\x37zXZ\0"))
        return PACKING_XZ;
    if (HOLDS(start, length, 0, "\x28\xB5\x2F\xFD"))
        return PACKING_ZSTD;
    if (HOLDS(start, length, 0, "\x04\x22\x4D\x18"))
        return PACKING_LZ4;
    if (HOLDS(start, length, 0, "\x02\x21\x4C\x18"))
        return PACKING_LZ4_LEGACY;
    if (HOLDS(start, length, 0, "LZIP\1") || HOLDS(start, length, 0, "LZIP\0"))
        return PACKING_LZIP;
    if (HOLDS(start, length, 0, "7z\xBC\xAF\x27\x1C"))
        return PACKING_7Z;
    if (is_bzip2(start, length))
        return PACKING_BZIP2;
    return is_lzw(start, length) ? PACKING_LZW : PACKING_NONE;
}

/* Skippable frames are believed unless what follows them can be seen, and is no frame. */
static bool starts_skippable(const char *name, const uint8_t *start, size_t length)
{
    uint64_t offset = 0, size;
    while (offset < length && (size = skippable_frame_size(start + offset, length - offset)))
        offset += size;
    return offset > 0 && (offset + 8 > length || compression_suffix_length(name) ||
                          packing_by_magic(start + offset, length - offset) != PACKING_NONE);
}

enum packing packing_of(const char *name, const uint8_t *start, size_t length)
{
    enum packing packing = packing_by_magic(start, length);
    if (packing != PACKING_NONE)
        return packing;
    if (starts_skippable(name, start, length))
        return PACKING_ZSTD;
    if (is_zip(name, start, length))
        return PACKING_ZIP;
    if (is_tar(name, start, length))
        return PACKING_TAR;
    return is_lzma(name, start, length) ? PACKING_LZMA : PACKING_NONE;
}

bool is_shallow_packing(enum packing packing, const uint8_t *start)
{
    if (packing == PACKING_ZSTD) /* of skippable frames, only the one that pzstd starts with */
        return start[0] == 0x28 || memcmp(start, "\x50\x2A\x4D\x18\4\0\0\0", 8) == 0;
    return packing == PACKING_GZIP || packing == PACKING_BZIP2 || packing == PACKING_XZ ||
           packing == PACKING_TAR || packing == PACKING_ZIP;
}

/* ---- What is not read --------------------------------------------------------------------- */

#define SIGNATURE(literal) literal, sizeof(literal) - 1

static bool is_zip_piece(const char *name)
{
    const char *suffix = suffix_of(name);
    return strlen(suffix) == 4 && (suffix[1] | 0x20) == 'z' &&
           strspn(suffix + 2, "0123456789") == 2;
}

const char *unread_packing_of(const char *name, const uint8_t *start, size_t length)
{
    /* A signature that a text could start with needs its suffix too. */
    static const struct {
        const char *signature;
        size_t length;
        const char *suffix, *what;
    } kinds[] = {
        {SIGNATURE("PAR1\x15"), NULL, "a Parquet file"},
        {SIGNATURE("PAR"), ".parquet", "a Parquet file"},
        {SIGNATURE("ARROW1\0\0"), NULL, "an Arrow file"},
        {SIGNATURE("\xFF\xFF\xFF\xFF"), ".arrow", "an Arrow file"},
        {SIGNATURE("Obj\1"), NULL, "an Avro file"},
        {SIGNATURE("ORC"), ".orc", "an ORC file"},
        {SIGNATURE("PK\7\10PK"), NULL, "one piece of a split zip file"},
        {SIGNATURE("PK\3\4"), ".001", "one piece of a split zip file"},
        {SIGNATURE("Rar!\x1A\7"), NULL, "a RAR archive"},
        {SIGNATURE("MSCF\0\0\0\0"), NULL, "a cabinet archive"},
        {SIGNATURE("xar!\0"), NULL, "a xar archive"},
        {SIGNATURE("!<arch>\ndebian"), NULL, "a Debian package"},
        {SIGNATURE("\xED\xAB\xEE\xDB"), NULL, "an RPM package"},
        {SIGNATURE("hsqs"), ".squashfs", "a SquashFS image"},
        {SIGNATURE("\x89LZO\0"), NULL, "an lzop file"},
        {SIGNATURE("\xFF\6\0\0sNaPpY"), NULL, "a Snappy file"},
        {SIGNATURE("BZ3v1"), ".bz3", "a bzip3 file"},
        {SIGNATURE(""), ".br", "a Brotli file"},
    };
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (length > kinds[i].length && memcmp(start, kinds[i].signature, kinds[i].length) == 0 &&
            (!kinds[i].suffix || strcasecmp(suffix_of(name), kinds[i].suffix) == 0))
            return kinds[i].what;
    return is_zip_piece(name) ? "one piece of a split zip file" : NULL;
}
