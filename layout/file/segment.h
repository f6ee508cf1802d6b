/* An open segment: an immutable file of pages, with a table of the sections in it. */
#ifndef QUIRE_LAYOUT_FILE_SEGMENT_H
#define QUIRE_LAYOUT_FILE_SEGMENT_H

#include "io/base/pool.h"
#include "layout/file/section.h"

enum {
    SEGMENT_SECTIONS = 128, /* at most */
    SEGMENT_UNIT_PAGE = 0   /* as a unit: all that a page can carry */
};

struct page_file;

struct segment {
    uint32_t page_size;
    bool in_memory;    /* every section is loaded, and structures may unpack themselves */
    struct pool *pool; /* for what opened structures keep; its size is reported to the user */
    size_t section_count;
    struct section *sections;
    struct page_file *file;
    _Atomic(struct segment_cleanup *) cleanups;
};

/*
 * The section of this name, which must exist and have been written with this `unit`. Fails with
 * ERROR_VERSION if its version is past `version`. Reads nothing.
 */
const struct section *segment_section(struct task *task, const struct segment *segment,
                                      const char *name, uint32_t version, uint32_t unit)
    __attribute__((returns_nonnull));

bool segment_has(const struct segment *segment, const char *name);

/* Zeroed memory, aligned to 64 bytes, that lasts as long as the segment. For use while opening. */
void *segment_alloc(struct task *task, struct segment *segment, uint64_t count, size_t size)
    __attribute__((returns_nonnull));

/* Has `release` called when the segment is closed, before its memory goes. */
void segment_on_close(struct task *task, struct segment *segment, void (*release)(void *object),
                      void *object);

/* Frees a loaded section that has been unpacked into another form. It stays readable, slowly. */
void segment_unload(struct segment *segment, const struct section *section);

#endif
