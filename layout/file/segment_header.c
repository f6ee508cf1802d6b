#include "layout/file/segment_header.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/base/checksum.h"

static const char MAGIC[8] = {'Q', 'u', 'i', 'r', 'e', 'S', 'e', 'g'};

enum {
    AT_VERSION = 8,
    AT_PAGE_SIZE = 12,
    AT_ID = 16,
    AT_PAGES = 24,
    AT_RECIPE = 32,
    AT_LENGTH = 40,
    AT_SECTIONS = 44
};

const char *segment_file_name(struct segment_address address, char name[FOLDER_NAME_SIZE])
{
    snprintf(name, FOLDER_NAME_SIZE, "%016" PRIx64 ".%s", address.id,
             address.catalog ? "cat" : "seg");
    return name;
}

bool segment_file_address(const char *name, struct segment_address *address)
{
    char expected[FOLDER_NAME_SIZE];
    *address = (struct segment_address){.id = strtoull(name, NULL, 16),
                                        .catalog = strstr(name, ".cat") != NULL};
    return !strcmp(name, segment_file_name(*address, expected));
}

uint32_t section_bytes_per_page(uint32_t page_size, uint32_t unit)
{
    uint32_t payload = page_size - CHECKSUM_BYTES;
    return unit == SEGMENT_UNIT_PAGE ? payload : payload / unit * unit;
}

uint64_t header_pages(size_t length, uint32_t page_size)
{
    return divide_up(length, page_size - CHECKSUM_BYTES);
}

uint64_t header_place(uint64_t file_pages, uint64_t page, bool twin)
{
    return page ? file_pages - 2 * page - !twin : twin ? file_pages - 1 : 0;
}

static uint8_t *encode_entry(const struct section_entry *entry, uint8_t *out)
{
    size_t name_length = strlen(entry->name), facts = SECTION_FACTS;
    while (facts && !entry->facts[facts - 1])
        facts--;
    out += store_varint(out, name_length);
    memcpy(out, entry->name, name_length);
    out += name_length;
    const uint64_t fields[] = {entry->version, entry->flags, entry->unit, entry->size,
                               entry->first,   entry->twin,  facts};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        out += store_varint(out, fields[i]);
    for (size_t i = 0; i < facts; i++)
        out += store_varint(out, entry->facts[i]);
    return out;
}

size_t segment_header_encode(const struct segment_header *header, uint8_t *bytes)
{
    uint8_t *out = bytes + HEADER_START;
    for (size_t i = 0; i < header->section_count; i++)
        out = encode_entry(&header->sections[i], out);
    memcpy(bytes, MAGIC, sizeof MAGIC);
    store_u32(bytes + AT_VERSION, SEGMENT_FORMAT);
    store_u32(bytes + AT_PAGE_SIZE, header->page_size);
    store_u64(bytes + AT_ID, header->address.id);
    store_u64(bytes + AT_PAGES, header->address.pages);
    store_u64(bytes + AT_RECIPE, header->recipe);
    store_u32(bytes + AT_LENGTH, (uint32_t)(out - bytes));
    store_u32(bytes + AT_SECTIONS, (uint32_t)header->section_count);
    return (size_t)(out - bytes);
}

static int damaged(const char *path, const char *what)
{
    return error_set(ERROR_CORRUPT, "%s is damaged: its header %s", path, what);
}

int segment_header_start(const uint8_t *bytes, const char *path, struct segment_header *header,
                         size_t *length)
{
    if (memcmp(bytes, MAGIC, sizeof MAGIC) != 0)
        return damaged(path, "is not that of a segment");
    uint32_t version = load_u32(bytes + AT_VERSION);
    if (version > SEGMENT_FORMAT)
        return error_set(ERROR_VERSION,
                         "%s has format %" PRIu32 ", which is newer than this Quire reads (%d)",
                         path, version, SEGMENT_FORMAT);
    header->page_size = load_u32(bytes + AT_PAGE_SIZE);
    header->address = (struct segment_address){.id = load_u64(bytes + AT_ID),
                                               .pages = load_u64(bytes + AT_PAGES)};
    header->recipe = load_u64(bytes + AT_RECIPE);
    header->section_count = load_u32(bytes + AT_SECTIONS);
    *length = load_u32(bytes + AT_LENGTH);
    if (!version || !is_page_size(header->page_size) || header->section_count > SEGMENT_SECTIONS ||
        *length < HEADER_START || *length > HEADER_MOST_BYTES)
        return damaged(path, "is out of range");
    return 0;
}

static bool decode_entry(struct byte_reader *in, struct section_entry *entry)
{
    *entry = (struct section_entry){0};
    uint64_t name_length = take_varint(in);
    const uint8_t *name = take_bytes(in, name_length);
    if (!name || !name_length || name_length >= SECTION_NAME_SIZE)
        return false;
    for (size_t i = 0; i < name_length; i++) {
        if (name[i] <= ' ' || name[i] > '~')
            return false;
        entry->name[i] = (char)name[i];
    }
    uint64_t version = take_varint(in), flags = take_varint(in), unit = take_varint(in);
    entry->version = (uint32_t)version;
    entry->flags = (uint32_t)flags;
    entry->unit = (uint32_t)unit;
    entry->size = take_varint(in);
    entry->first = take_varint(in);
    entry->twin = take_varint(in);
    uint64_t facts = take_varint(in);
    for (size_t i = 0; i < facts && i < SECTION_FACTS; i++)
        entry->facts[i] = take_varint(in);
    return !in->overrun && facts <= SECTION_FACTS && (version | flags | unit) <= UINT32_MAX;
}

struct run {
    uint64_t first, pages;
};

static int by_first(const void *left, const void *right)
{
    const struct run *a = left, *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

int segment_header_sections(const uint8_t *bytes, size_t length, const char *path,
                            struct segment_header *header)
{
    struct byte_reader in = {bytes + HEADER_START, bytes + length, false};
    struct run runs[2 * SEGMENT_SECTIONS];
    size_t run_count = 0;
    for (size_t i = 0; i < header->section_count; i++) {
        struct section_entry *entry = &header->sections[i];
        if (!decode_entry(&in, entry) || !section_bytes_per_page(header->page_size, entry->unit))
            return damaged(path, "has a malformed section");
        uint64_t pages =
            divide_up(entry->size, section_bytes_per_page(header->page_size, entry->unit));
        if (pages)
            runs[run_count++] = (struct run){entry->first, pages};
        if (pages && entry->twin)
            runs[run_count++] = (struct run){entry->twin, pages};
    }

    /* Every page but the header's belongs to exactly one section. */
    uint64_t next = 1;
    qsort(runs, run_count, sizeof *runs, by_first);
    for (size_t i = 0; i < run_count; i++) {
        if (runs[i].first != next || runs[i].pages > header->address.pages)
            return damaged(path, "has sections that overlap or leave gaps");
        next += runs[i].pages;
    }
    return next + 2 * header_pages(length, header->page_size) - 1 == header->address.pages
               ? 0
               : damaged(path, "does not account for every page");
}
