/*
 * A section is one run of pages, so only one at a time can grow at the file's end: the `tail`. A
 * page's checksum depends on its place, so it is sealed only as it goes into the file.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/base/checksum.h"
#include "io/base/machine.h"
#include "io/files/file.h"
#include "io/files/scratch.h"
#include "layout/file/parity.h"
#include "layout/file/segment_file.h"

struct section_writer {
    struct segment_writer *segment;
    struct section_entry *entry;
    uint32_t page_bytes;
    uint8_t *buffer;          /* whole pages; NULL once the section is all in the file */
    uint8_t *next, *page_end; /* the room in the page being filled */
    uint64_t buffered;        /* full pages in the buffer */
    uint64_t flushed;         /* pages in the file, or in `spill` */
    struct scratch *spill;
    bool ended;
};

struct segment_writer {
    struct folder *folder;
    const char *scratch;
    int fd;
    bool finished;
    uint32_t parity;
    struct pool pool;
    char name[FOLDER_NAME_SIZE], path[FOLDER_PATH_SIZE];

    pthread_mutex_t lock;
    struct error error;
    struct section_writer *tail;
    uint64_t pages;   /* in the file so far; the tail's to change */
    uint64_t started; /* pages that are on their way to the device */
    struct segment_header header;
    struct section_writer sections[SEGMENT_SECTIONS];
};

enum {
    WRITEBACK_BYTES = 8 << 20
};
_Static_assert((int)SECTION_WRITER_MEMORY >= (int)MOST_PAGE_SIZE, "a buffer holds a page");

static int note(struct segment_writer *segment, int code)
{
    pthread_mutex_lock(&segment->lock);
    error_keep(&segment->error, code);
    code = error_restore(&segment->error);
    pthread_mutex_unlock(&segment->lock);
    return code;
}

int segment_writer_status(struct segment_writer *segment)
{
    return note(segment, 0);
}

uint32_t segment_writer_payload(const struct segment_writer *segment)
{
    return segment->header.page_size - CHECKSUM_BYTES;
}

struct pool *segment_writer_pool(struct segment_writer *segment)
{
    return &segment->pool;
}

void segment_writer_set_parity(struct segment_writer *segment, uint32_t share)
{
    segment->parity = share;
}

void segment_writer_for_catalog(struct segment_writer *segment)
{
    segment->header.address.catalog = true;
}

/* ---- Pages into the file ---- */

static int place_pages(struct segment_writer *segment, uint8_t *pages, uint64_t count,
                       uint64_t place)
{
    uint64_t size = segment->header.page_size;
    for (uint64_t i = 0; i < count; i++)
        checksum_seal(pages + i * size, size, segment->header.address.id, place + i);
    return file_write(segment->fd, segment->path, place * size, pages, count * size);
}

static int append_pages(struct segment_writer *segment, uint8_t *pages, uint64_t count)
{
    uint64_t size = segment->header.page_size;
    TRY(place_pages(segment, pages, count, segment->pages));
    segment->pages += count;
    if ((segment->pages - segment->started) * size >= WRITEBACK_BYTES) {
        file_start_writeback(segment->fd, segment->started * size,
                             (segment->pages - segment->started) * size);
        segment->started = segment->pages;
    }
    return 0;
}

/* Whether the section may write at the file's end. One that has spilled waits until it has ended.
 */
static bool take_tail(struct section_writer *section)
{
    struct segment_writer *segment = section->segment;
    pthread_mutex_lock(&segment->lock);
    if (!segment->tail && (section->ended || !section->spill)) {
        segment->tail = section;
        section->entry->first = segment->pages;
    }
    bool owns = segment->tail == section;
    pthread_mutex_unlock(&segment->lock);
    return owns;
}

static int flush_pages(struct section_writer *section)
{
    struct segment_writer *segment = section->segment;
    uint64_t size = segment->header.page_size;
    TRY(segment_writer_status(segment));
    if (!section->spill && take_tail(section))
        return append_pages(segment, section->buffer, section->buffered);
    if (!section->spill)
        TRY(scratch_open(segment->scratch, &section->spill));
    return scratch_write(section->spill, section->flushed * size, section->buffer,
                         section->buffered * size);
}

static void flush(struct section_writer *section)
{
    note(section->segment, flush_pages(section));
    section->flushed += section->buffered;
    section->buffered = 0;
}

static int copy_spill(struct section_writer *section)
{
    uint64_t size = section->segment->header.page_size, most = SECTION_WRITER_MEMORY / size;
    for (uint64_t page = 0; page < section->flushed; page += most) {
        uint64_t count = min_u64(most, section->flushed - page);
        TRY(scratch_read(section->spill, page * size, section->buffer, count * size));
        TRY(append_pages(section->segment, section->buffer, count));
        scratch_discard(section->spill, page * size, count * size);
    }
    return 0;
}

static void release(struct section_writer *section)
{
    scratch_close(section->spill);
    free(section->buffer);
    section->spill = NULL;
    section->buffer = NULL;
}

/* Moves what is left of an ended section into the file, if the file's end is free. */
static void settle(struct section_writer *section)
{
    struct segment_writer *segment = section->segment;
    if (!section->buffer || !take_tail(section))
        return;
    flush(section);
    if (section->spill && !segment_writer_status(segment))
        note(segment, copy_spill(section));
    release(section);
    pthread_mutex_lock(&segment->lock);
    segment->tail = NULL;
    pthread_mutex_unlock(&segment->lock);
}

/* ---- Sections ---- */

static void start_page(struct section_writer *section)
{
    section->next = section->buffer + section->buffered * section->segment->header.page_size;
    section->page_end = section->next + section->page_bytes;
}

static void end_page(struct section_writer *section)
{
    uint32_t size = section->segment->header.page_size;
    memset(section->next, 0,
           (size_t)(section->page_end - section->next) + size - section->page_bytes);
    if (++section->buffered == SECTION_WRITER_MEMORY / size)
        flush(section);
    start_page(section);
}

static int add_section(struct segment_writer *segment, const struct section_entry *entry,
                       struct section_writer **result)
{
    struct segment_header *header = &segment->header;
    bool taken = false;
    for (size_t i = 0; i < header->section_count; i++)
        taken |= !strcmp(header->sections[i].name, entry->name);
    uint32_t page_bytes = section_bytes_per_page(header->page_size, entry->unit);
    if (taken || header->section_count == SEGMENT_SECTIONS || !page_bytes)
        return error_set(ERROR_ARGUMENT, "section %s is one too many, or its unit exceeds a page",
                         entry->name);
    uint8_t *buffer = malloc(SECTION_WRITER_MEMORY);
    if (!buffer)
        return error_set(ERROR_MEMORY, "out of memory");

    struct section_writer *section = *result = &segment->sections[header->section_count];
    *section = (struct section_writer){.segment = segment,
                                       .entry = &header->sections[header->section_count++],
                                       .page_bytes = page_bytes,
                                       .buffer = buffer};
    *section->entry = *entry;
    start_page(section);
    return 0;
}

int section_begin(struct segment_writer *segment, const char *name, uint32_t version, uint32_t unit,
                  uint32_t flags, struct section_writer **section)
{
    struct section_entry entry = {.version = version, .flags = flags, .unit = unit};
    if (strlen(name) >= sizeof entry.name)
        return error_set(ERROR_ARGUMENT, "the name of section %s is too long", name);
    memcpy(entry.name, name, strlen(name));
    pthread_mutex_lock(&segment->lock);
    int code = error_restore(&segment->error);
    if (!code)
        code = add_section(segment, &entry, section);
    pthread_mutex_unlock(&segment->lock);
    return code;
}

void section_put(struct section_writer *section, const void *bytes, size_t length)
{
    for (const uint8_t *in = bytes; length;) {
        size_t step = min_u64(length, (size_t)(section->page_end - section->next));
        memcpy(section->next, in, step);
        section->next += step;
        in += step;
        length -= step;
        if (section->next == section->page_end)
            end_page(section);
    }
}

void section_put_u64(struct section_writer *section, uint64_t value)
{
    value = htole64(value);
    if (section->page_end - section->next <= (ptrdiff_t)sizeof value) {
        section_put(section, &value, sizeof value);
        return;
    }
    memcpy(section->next, &value, sizeof value);
    section->next += sizeof value;
}

void section_put_u32(struct section_writer *section, uint32_t value)
{
    value = htole32(value);
    section_put(section, &value, sizeof value);
}

static size_t bytes_in_page(const struct section_writer *section)
{
    return section->page_bytes - (size_t)(section->page_end - section->next);
}

void section_pad_page(struct section_writer *section)
{
    if (bytes_in_page(section))
        end_page(section);
}

uint64_t section_offset(const struct section_writer *section)
{
    return section->ended ? section->entry->size
                          : (section->flushed + section->buffered) * section->page_bytes +
                                bytes_in_page(section);
}

uint32_t section_page_bytes(const struct section_writer *section)
{
    return section->page_bytes;
}

void section_set_fact(struct section_writer *section, unsigned i, uint64_t value)
{
    section->entry->facts[i] = value;
}

int section_end(struct section_writer *section)
{
    if (!section->ended) {
        section->entry->size = section_offset(section);
        section_pad_page(section);
        section->ended = true;
        if (section->entry->size)
            settle(section);
        else
            release(section);
    }
    return segment_writer_status(section->segment);
}

int section_write_facts(struct segment_writer *segment, const char *name, uint32_t version,
                        const uint64_t *facts, unsigned count)
{
    struct section_writer *section;
    TRY(section_begin(segment, name, version, 1, SECTION_PAGED, &section));
    for (unsigned i = 0; i < count; i++)
        section_set_fact(section, i, facts[i]);
    return section_end(section);
}

/* ---- The file ---- */

int segment_writer_open(struct folder *folder, uint32_t page_size, const char *scratch,
                        struct segment_writer **result)
{
    struct segment_writer *segment = calloc(1, sizeof *segment);
    if (!segment)
        return error_set(ERROR_MEMORY, "out of memory");
    segment->folder = folder;
    segment->scratch = scratch;
    segment->pages = 1;
    segment->header.page_size = page_size;
    segment->header.address.id = machine_random();
    pool_init(&segment->pool, UINT64_MAX);
    pthread_mutex_init(&segment->lock, NULL);
    snprintf(segment->name, sizeof segment->name, "%016" PRIx64 ".part",
             segment->header.address.id);
    folder_describe(folder, segment->name, segment->path);
    int code = folder_open_file(folder, segment->name, FOLDER_REPLACE, &segment->fd);
    if (code)
        free(segment);
    else
        *result = segment;
    return code;
}

static int append_twin(struct segment_writer *segment, const struct section_writer *section,
                       uint8_t *buffer)
{
    uint64_t size = segment->header.page_size, most = SECTION_WRITER_MEMORY / size;
    section->entry->twin = segment->pages;
    for (uint64_t page = 0; page < section->flushed; page += most) {
        uint64_t count = min_u64(most, section->flushed - page);
        TRY(file_read(segment->fd, segment->path, (section->entry->first + page) * size, buffer,
                      count * size));
        TRY(append_pages(segment, buffer, count));
    }
    return 0;
}

static int write_header(struct segment_writer *segment, uint8_t *page, uint8_t *bytes)
{
    struct segment_header *header = &segment->header;
    size_t length = segment_header_encode(header, bytes), payload = segment_writer_payload(segment);
    uint64_t pages = header_pages(length, header->page_size);
    header->address.pages = segment->pages + 2 * pages - 1;
    segment_header_encode(header, bytes);
    for (uint64_t i = 0; i < pages; i++) {
        memset(page, 0, payload);
        memcpy(page, bytes + i * payload, min_u64(payload, length - i * payload));
        TRY(place_pages(segment, page, 1, header_place(header->address.pages, i, false)));
        TRY(place_pages(segment, page, 1, header_place(header->address.pages, i, true)));
    }
    return 0;
}

static int complete(struct segment_writer *segment, uint8_t *buffer)
{
    size_t count = segment->header.section_count;
    for (size_t i = 0; i < count; i++)
        if (!segment->sections[i].ended)
            return error_set(ERROR_ARGUMENT, "section %s was never ended",
                             segment->header.sections[i].name);
    for (size_t i = 0; i < count; i++)
        settle(&segment->sections[i]);
    TRY(segment_writer_status(segment));
    TRY(parity_write(segment, &segment->header, segment->fd, segment->path, segment->pages,
                     segment->parity));
    for (size_t i = 0; i < count; i++)
        if ((segment->header.sections[i].flags & SECTION_TWICE) && segment->sections[i].flushed)
            TRY(append_twin(segment, &segment->sections[i], buffer));
    TRY(write_header(segment, buffer, buffer + SECTION_WRITER_MEMORY));
    TRY(file_sync(segment->fd, segment->path));
    char name[FOLDER_NAME_SIZE];
    return folder_rename(segment->folder, segment->name,
                         segment_file_name(segment->header.address, name));
}

int segment_writer_finish(struct segment_writer *segment, uint64_t recipe,
                          struct segment_address *address)
{
    TRY(segment_writer_status(segment));
    uint8_t *buffer = malloc(SECTION_WRITER_MEMORY + HEADER_MOST_BYTES);
    if (!buffer)
        return error_set(ERROR_MEMORY, "out of memory");
    segment->header.recipe = recipe;
    int code = complete(segment, buffer);
    free(buffer);
    segment->finished = !code;
    *address = segment->header.address;
    return code;
}

void segment_writer_close(struct segment_writer *segment)
{
    if (!segment)
        return;
    for (size_t i = 0; i < segment->header.section_count; i++)
        release(&segment->sections[i]);
    file_close(segment->fd);
    if (!segment->finished)
        folder_delete(segment->folder, segment->name);
    pool_clear(&segment->pool);
    free(segment);
}
