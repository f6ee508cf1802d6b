#include "tools/lib/input/archive/zip_directory.h"

#include <string.h>
#include <time.h>
#include <zlib.h>

#include "tools/lib/formats/little_endian.h"
#include "tools/lib/input/loaded.h"

#define FUNCTIONS(X) X(crc32)
LOADED_LIBRARY("libz.so.1", FUNCTIONS);

quire_status zip_load_crc(const char *file)
{
    return load_unpacking_library(&library, file);
}

uint32_t zip_crc(uint32_t crc, const void *bytes, size_t length)
{
    return length ? loaded.crc32(crc, bytes, length) : crc;
}

/* ---- The end ------------------------------------------------------------------------------ */

/* Offsets in three records, and their sizes. */
enum {
    END_DISK = 4,
    END_ENTRIES = 10,
    END_SIZE = 12,
    END_OFFSET = 16,
    END_COMMENT = 20,
    END = 22,

    LOCATOR_OFFSET = 8,
    LOCATOR = 20,

    END64_DISK = 16,
    END64_ENTRIES = 32,
    END64_SIZE = 40,
    END64_OFFSET = 48,
    END64 = 56
};

#define TAIL (END + UINT16_MAX)

static quire_status has_signature(const struct extent *extent, uint64_t offset, uint8_t *record,
                                  size_t length, const char *signature, bool *found)
{
    *found = false;
    if (offset > extent->size || length > extent->size - offset)
        return QUIRE_OK;
    TRY(extent_read(extent, offset, record, length));
    *found = memcmp(record, signature, 4) == 0;
    return QUIRE_OK;
}

/* If there is a zip64 end before *limit, takes its figures and moves *limit to it. */
static quire_status read_end64(const struct extent *extent, struct zip_directory *directory,
                               uint64_t *limit, uint32_t *disk)
{
    uint8_t locator[LOCATOR], end[END64];
    bool found;
    TRY(has_signature(extent, *limit - LOCATOR, locator, LOCATOR, "PK\6\7", &found));
    if (!found)
        return QUIRE_OK;
    uint64_t offset = *limit - LOCATOR - END64; /* which is right even after a stub */
    TRY(has_signature(extent, offset, end, END64, "PK\6\6", &directory->is_zip64));
    if (!directory->is_zip64) {
        offset = le64_at(locator + LOCATOR_OFFSET);
        TRY(has_signature(extent, offset, end, END64, "PK\6\6", &directory->is_zip64));
    }
    if (directory->is_zip64) {
        *limit = offset;
        *disk = le32_at(end + END64_DISK);
        directory->entries = le64_at(end + END64_ENTRIES);
        directory->size = le64_at(end + END64_SIZE);
        directory->offset = le64_at(end + END64_OFFSET);
    }
    return QUIRE_OK;
}

/* Four bytes that look like the end's signature may be chance, so all else must fit too. */
static quire_status try_end(const struct extent *extent, uint64_t limit, const uint8_t *end,
                            struct zip_directory *directory)
{
    *directory = (struct zip_directory){.entries = le16_at(end + END_ENTRIES),
                                        .size = le32_at(end + END_SIZE),
                                        .offset = le32_at(end + END_OFFSET),
                                        .end = limit + END + le16_at(end + END_COMMENT)};
    uint32_t disk = le16_at(end + END_DISK);
    TRY(read_end64(extent, directory, &limit, &disk));
    if (disk != 0 && directory->end == extent->size)
        directory->state = ZIP_SPLIT;
    if (disk != 0 || directory->end > extent->size || directory->size > limit ||
        directory->offset > limit - directory->size)
        return QUIRE_OK;
    directory->shift = limit - directory->size - directory->offset;
    directory->offset += directory->shift;

    uint8_t signature[4];
    bool found = directory->entries == 0 && directory->end == extent->size;
    if (directory->size > 0)
        TRY(has_signature(extent, directory->offset, signature, 4, "PK\1\2", &found));
    directory->state = found ? ZIP_FOUND : ZIP_ABSENT;
    return QUIRE_OK;
}

quire_status zip_find_directory(const struct extent *extent, struct zip_directory *directory)
{
    uint8_t tail[TAIL];
    size_t length = extent->size < TAIL ? extent->size : TAIL;
    uint64_t start = extent->size - length;
    *directory = (struct zip_directory){0};
    TRY(extent_read(extent, start, tail, length));
    for (size_t stop = length; stop >= END && directory->state == ZIP_ABSENT; stop--)
        if (memcmp(tail + stop - END, "PK\5\6", 4) == 0)
            TRY(try_end(extent, start + stop - END, tail + stop - END, directory));
    return QUIRE_OK;
}

/* ---- Entries ------------------------------------------------------------------------------ */

enum {
    ENTRY_SYSTEM = 5,
    ENTRY_FLAGS = 8,
    ENTRY_METHOD = 10,
    ENTRY_TIME = 12,
    ENTRY_CRC = 16,
    ENTRY_PACKED_SIZE = 20,
    ENTRY_SIZE = 24,
    ENTRY_NAME = 28,
    ENTRY_EXTRA = 30,
    ENTRY_COMMENT = 32,
    ENTRY_ATTRIBUTES = 38,
    ENTRY_OFFSET = 42,
    ENTRY = 46
};

enum {
    SYSTEM_DOS = 0,
    SYSTEM_UNIX = 3,
    DOS_READ_ONLY = 0x01,
    DOS_FOLDER = 0x10
};

enum {
    EXTRA_ZIP64 = 0x0001,
    EXTRA_TIMES = 0x5455,
    EXTRA_OLD_UNIX = 0x5855,
    EXTRA_UNICODE_PATH = 0x7075
};

/* In local time, as it was written. */
static void convert_dos_time(struct zip_entry *entry, uint32_t packed)
{
    if (packed != entry->dos_time || entry->dos_seconds == 0) {
        int time = (int)(packed & 0xFFFF), date = (int)(packed >> 16);
        entry->dos_time = packed;
        entry->dos_seconds = mktime(&(struct tm){.tm_year = 80 + (date >> 9),
                                                 .tm_mon = (date >> 5 & 15) - 1,
                                                 .tm_mday = date & 31,
                                                 .tm_hour = time >> 11,
                                                 .tm_min = time >> 5 & 63,
                                                 .tm_sec = 2 * (time & 31),
                                                 .tm_isdst = -1});
    }
    entry->modified_seconds = entry->dos_seconds;
}

/* It holds those of the three that did not fit in 32 bits. */
static void take_zip64(struct zip_entry *entry, const uint8_t *field, size_t length)
{
    uint64_t *figures[] = {&entry->size, &entry->packed_size, &entry->offset};
    for (size_t i = 0, at = 0; i < 3 && at + sizeof(uint64_t) <= length; i++) {
        if (*figures[i] == UINT32_MAX) {
            *figures[i] = le64_at(field + at);
            at += sizeof(uint64_t);
        }
    }
}

static void take_extra(struct zip_entry *entry, uint32_t id, const uint8_t *field, size_t length)
{
    if (id == EXTRA_ZIP64)
        take_zip64(entry, field, length);
    if (id == EXTRA_TIMES && length >= 5 && field[0] & 1)
        entry->modified_seconds = le32_at(field + 1);
    if (id == EXTRA_OLD_UNIX && length >= 8)
        entry->modified_seconds = le32_at(field + 4);
    /* The name in UTF-8, with a checksum that shows whether the entry was renamed since. */
    if (id == EXTRA_UNICODE_PATH && length > 5 &&
        le32_at(field + 1) == zip_crc(0, entry->fields.bytes, entry->name_length)) {
        entry->path.length = 0;
        buffer_add(&entry->path, field + 5, length - 5);
    }
}

static void take_extras(struct zip_entry *entry)
{
    const uint8_t *next = entry->fields.bytes + entry->name_length;
    size_t left = entry->fields.length - entry->name_length;
    while (left >= 4 && le16_at(next + 2) <= left - 4) {
        size_t length = le16_at(next + 2);
        take_extra(entry, le16_at(next), next + 4, length);
        next += 4 + length;
        left -= 4 + length;
    }
}

/* What has bytes is a file, whatever else is said of it, unless they are the target of a link. */
static mode_t mode_of(const struct zip_entry *entry, const uint8_t *record)
{
    uint32_t attributes = le32_at(record + ENTRY_ATTRIBUTES);
    bool is_dos = record[ENTRY_SYSTEM] == SYSTEM_DOS;
    mode_t mode = record[ENTRY_SYSTEM] == SYSTEM_UNIX ? attributes >> 16 : 0;
    if (mode == 0)
        mode = is_dos && attributes & DOS_READ_ONLY ? 0444 : 0664;
    const struct buffer *path = &entry->path;
    if (entry->size == 0 && ((is_dos && attributes & DOS_FOLDER) ||
                             (path->length > 0 && path->bytes[path->length - 1] == '/')))
        return S_IFDIR;
    bool is_file = !(mode & S_IFMT) || (entry->size > 0 && !S_ISLNK(mode));
    return is_file ? S_IFREG | (mode & ALLPERMS) : mode;
}

quire_status zip_next_entry(const struct zip_directory *directory, struct stream *entries,
                            struct zip_entry *entry)
{
    uint8_t record[ENTRY];
    if (!stream_take(entries, record, ENTRY))
        return failure_of_end(entries);
    if (memcmp(record, "PK\1\2", 4) != 0)
        return failure_of_packing(entries->name, "its directory holds something that is no entry");
    entry->name_length = le16_at(record + ENTRY_NAME);
    size_t length = entry->name_length + le16_at(record + ENTRY_EXTRA);
    entry->fields.length = entry->path.length = 0;
    uint8_t *fields = buffer_room(&entry->fields, length + 1);
    if (!fields)
        return failure_memory();
    if (!stream_take(entries, fields, length) ||
        !stream_pass(entries, le16_at(record + ENTRY_COMMENT)))
        return failure_of_end(entries);
    entry->fields.length = length;

    entry->flags = le16_at(record + ENTRY_FLAGS);
    entry->method = le16_at(record + ENTRY_METHOD);
    entry->crc = le32_at(record + ENTRY_CRC);
    entry->packed_size = le32_at(record + ENTRY_PACKED_SIZE);
    entry->size = le32_at(record + ENTRY_SIZE);
    entry->offset = le32_at(record + ENTRY_OFFSET);
    convert_dos_time(entry, le32_at(record + ENTRY_TIME));
    buffer_add(&entry->path, fields, entry->name_length);
    take_extras(entry);
    entry->offset += directory->shift;

    char *path = buffer_text(&entry->path);
    if (!path)
        return failure_memory();
    if (record[ENTRY_SYSTEM] == SYSTEM_DOS && !strchr(path, '/'))
        for (char *backslash = path; (backslash = strchr(backslash, '\\'));)
            *backslash = '/';
    entry->mode = mode_of(entry, record);
    return QUIRE_OK;
}

void zip_entry_free(struct zip_entry *entry)
{
    buffer_release(&entry->fields);
    buffer_release(&entry->path);
}
