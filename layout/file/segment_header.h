/* The header of a segment: its table of sections, as docs/format.md lays it out. */
#ifndef QUIRE_LAYOUT_FILE_SEGMENT_HEADER_H
#define QUIRE_LAYOUT_FILE_SEGMENT_HEADER_H

#include "io/files/folder.h"
#include "layout/file/segment.h"

enum {
    SEGMENT_FORMAT = 1,
    LEAST_PAGE_SIZE = 4 << 10,
    MOST_PAGE_SIZE = 256 << 10,
    HEADER_START = 48,
    HEADER_MOST_BYTES =
        HEADER_START + SEGMENT_SECTIONS * (SECTION_NAME_SIZE + (8 + SECTION_FACTS) * VARINT_MAX)
};

static inline bool is_page_size(uint64_t size)
{
    return size >= LEAST_PAGE_SIZE && size <= MOST_PAGE_SIZE && !(size & (size - 1));
}

/* What it takes to open a segment. The manifest keeps one for each. */
struct segment_address {
    uint64_t id;    /* random; names the file and seeds its checksums */
    uint64_t pages; /* in the file */
    bool catalog;   /* it holds items of the catalog, and no text */
};

/* "0123456789abcdef.seg", or ".cat" for a file of the catalog. Returns `name`. */
const char *segment_file_name(struct segment_address address, char name[FOLDER_NAME_SIZE]);

/* Whether a name is of that form. If so, fills all of the address but its pages. */
bool segment_file_address(const char *name, struct segment_address *address);

/* A section as the header describes it. */
struct section_entry {
    char name[SECTION_NAME_SIZE];
    uint32_t version, flags;
    uint32_t unit;
    uint64_t size;
    uint64_t first, twin; /* pages; the twin is 0 if there is no second copy */
    uint64_t facts[SECTION_FACTS];
};

struct segment_header {
    struct segment_address address;
    uint32_t page_size;
    uint64_t recipe; /* a hash of all that the segment was built from, for resuming */
    size_t section_count;
    struct section_entry sections[SEGMENT_SECTIONS];
};

/* What a page of a section with this unit carries; 0 if the unit does not fit a page. */
uint32_t section_bytes_per_page(uint32_t page_size, uint32_t unit);

/* Pages in one copy of a header. Nearly always 1. */
uint64_t header_pages(size_t length, uint32_t page_size);

/* Where a page of the header lies: the first at both ends of the file, any more before its end. */
uint64_t header_place(uint64_t file_pages, uint64_t page, bool twin);

/* Writes at most HEADER_MOST_BYTES, and returns how many. address.pages does not affect that. */
size_t segment_header_encode(const struct segment_header *header, uint8_t *bytes);

/*
 * From the first HEADER_START bytes: all but the sections, and the header's length. The errors of
 * these two name `path`.
 */
int segment_header_start(const uint8_t *bytes, const char *path, struct segment_header *header,
                         size_t *length);

/* The sections, which must lie within the file and not overlap. */
int segment_header_sections(const uint8_t *bytes, size_t length, const char *path,
                            struct segment_header *header);

#endif
