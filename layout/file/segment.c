#include <inttypes.h>

#include "io/task/query.h"
#include "layout/file/parity.h"
#include "layout/file/segment_file.h"

struct segment_cleanup {
    struct segment_cleanup *next;
    void (*release)(void *object);
    void *object;
};

enum {
    HEADER_SLOT = SEGMENT_SECTIONS,
    RESTORED_BUCKETS = 1024
};
_Static_assert((int)HEADER_SLOT < (int)EXTENT_SLOTS, "each section needs a slot");

void segment_init(struct segment_file *file, struct pager *pager, uint32_t page_size,
                  uint64_t memory_limit)
{
    *file = (struct segment_file){.segment = {.page_size = page_size, .pool = &file->pool},
                                  .pager = pager};
    pool_init(&file->pool, memory_limit);
}

static void *granted(struct task *task, const struct segment *segment, void *memory)
{
    if (!memory)
        task_fail(task, ERROR_MEMORY, "%s does not fit in memory (%s)",
                  page_file_path(segment->file), error_message());
    return memory;
}

void *segment_alloc(struct task *task, struct segment *segment, uint64_t count, size_t size)
{
    return granted(task, segment, pool_zalloc(segment->pool, count, size));
}

void segment_on_close(struct task *task, struct segment *segment, void (*release)(void *object),
                      void *object)
{
    struct segment_cleanup *cleanup = pool_alloc(segment->pool, 1, sizeof *cleanup);
    if (!cleanup)
        release(object);
    cleanup = granted(task, segment, cleanup);
    *cleanup = (struct segment_cleanup){NULL, release, object};
    cleanup->next = atomic_exchange(&segment->cleanups, cleanup);
}

/* ---- Reading through parity ---- */

struct restored_page {
    struct restored_page *next;
    uint64_t place;
    _Alignas(64) uint8_t payload[];
};

struct restoration {
    struct segment_file *file;
    struct restored_page *page;
    bool done;
};

static void restore(struct task *task, void *context)
{
    struct restoration *restoration = context;
    restoration->done = parity_restore(task, &restoration->file->segment, restoration->page->place,
                                       restoration->page->payload);
}

/* Threads that race only do the work twice, and leave a table or a page unused in the pool. */
static _Atomic(struct restored_page *) *bucket_of(struct task *task, struct segment_file *file,
                                                  uint64_t place)
{
    _Atomic(struct restored_page *) *table = atomic_load(&file->restored);
    if (!table) {
        table = segment_alloc(task, &file->segment, RESTORED_BUCKETS, sizeof *table);
        atomic_store(&file->restored, table);
    }
    return &table[place % RESTORED_BUCKETS];
}

/* A page is worked out once, and kept until the segment is closed. */
static const uint8_t *restore_page(struct task *task, void *context, uint64_t place)
{
    struct segment_file *file = context;
    _Atomic(struct restored_page *) *bucket = bucket_of(task, file, place);
    struct restored_page *page = atomic_load(bucket);
    while (page && page->place != place)
        page = page->next;
    if (page)
        return page->payload;

    page = segment_alloc(task, &file->segment, sizeof *page + file->segment.page_size, 1);
    page->place = place;
    struct restoration restoration = {file, page, false};
    int code = task_try(task, restore, &restoration);
    if (!restoration.done) {
        pool_free(&file->pool, page);
        task_check(task, code == ERROR_CORRUPT || code == ERROR_IO ? 0 : code);
        return NULL;
    }
    page->next = atomic_load(bucket);
    while (!atomic_compare_exchange_weak(bucket, &page->next, page))
        continue;
    return page->payload;
}

static void use_parity(struct task *task, struct segment_file *file)
{
    struct segment *segment = &file->segment;
    const struct section *parity =
        segment_section(task, segment, PARITY_SECTION, PARITY_VERSION, SEGMENT_UNIT_PAGE);
    page_file_set_restorer(segment->file, restore_page, file);
    for (struct section *section = segment->sections;
         section < segment->sections + segment->section_count; section++)
        section->extent->restorable = section == parity || (section->flags & SECTION_TEXT);
}

/* ---- Opening ---- */

static const uint8_t *header_page(struct task *task, const struct segment_file *file, uint64_t page)
{
    struct extent extent = {.file = file->segment.file,
                            .name = "header",
                            .first = header_place(file->address.pages, page, false),
                            .twin = header_place(file->address.pages, page, true),
                            .pages = 1,
                            .slot = HEADER_SLOT};
    return extent_page(task, &extent, 0);
}

static void read_header(struct task *task, struct segment_file *file, struct segment_header *header)
{
    const char *path = page_file_path(file->segment.file);
    uint32_t page_size = file->segment.page_size,
             payload = section_bytes_per_page(page_size, SEGMENT_UNIT_PAGE);
    size_t length;
    task_check(task, segment_header_start(header_page(task, file, 0), path, header, &length));
    file->header_pages = header_pages(length, page_size);
    if (header->address.id != file->address.id || header->address.pages != file->address.pages ||
        header->page_size != page_size || 2 * file->header_pages > file->address.pages)
        task_fail(task, ERROR_CORRUPT, "%s is not the segment that the manifest describes", path);

    uint8_t *bytes = task_alloc(task, length, 1);
    for (uint64_t page = 0; page < file->header_pages; page++)
        memcpy(bytes + page * payload, header_page(task, file, page),
               min_u64(payload, length - page * payload));
    task_check(task, segment_header_sections(bytes, length, path, header));
    task_free(task, bytes);
}

static void adopt_section(struct task *task, struct segment_file *file,
                          const struct section_entry *entry, struct extent *extent)
{
    struct segment *segment = &file->segment;
    struct section *section = &segment->sections[segment->section_count];
    *section =
        (struct section){.size = entry->size,
                         .page_bytes = section_bytes_per_page(segment->page_size, entry->unit),
                         .flags = entry->flags,
                         .version = entry->version,
                         .extent = extent};
    memcpy(section->facts, entry->facts, sizeof section->facts);
    memcpy(section->name, entry->name, sizeof section->name);
    *extent = (struct extent){.file = segment->file,
                              .name = section->name,
                              .first = entry->first,
                              .pages = section_pages(section),
                              .twin = entry->twin,
                              .slot = (unsigned)segment->section_count++};
    /* The file's real size bounds what a false header can make us allocate. */
    if ((entry->flags & SECTION_RESIDENT) && extent->pages &&
        extent->pages <= file->actual_bytes / segment->page_size)
        extent->pins = segment_alloc(task, segment, extent->pages, sizeof *extent->pins);
}

void segment_open(struct task *task, struct segment_file *file, struct segment_address address,
                  uint64_t number)
{
    char name[FOLDER_NAME_SIZE];
    struct segment *segment = &file->segment;
    file->address = address;
    task_check(task, pager_add_file(file->pager, segment_file_name(address, name), address.id,
                                    number, &segment->file));
    header_page(task, file, 0); /* so that only segments under way hold memory for a header */
    struct segment_header *header = task_alloc(task, 1, sizeof *header);
    read_header(task, file, header);
    task_check(task, page_file_size(file->pager, segment->file, &file->actual_bytes));

    if (file->only) {
        size_t kept = 0;
        for (size_t i = 0; i < header->section_count; i++)
            if (!strncmp(header->sections[i].name, file->only, strlen(file->only)))
                header->sections[kept++] = header->sections[i];
        header->section_count = kept;
    }
    segment->sections =
        segment_alloc(task, segment, header->section_count, sizeof *segment->sections);
    struct extent *extents = segment_alloc(task, segment, header->section_count, sizeof *extents);
    for (size_t i = 0; i < header->section_count; i++)
        adopt_section(task, file, &header->sections[i], &extents[i]);
    task_free(task, header);
    if (segment_has(segment, PARITY_SECTION))
        use_parity(task, file);
}

void segment_close(struct segment_file *file)
{
    struct segment *segment = &file->segment;
    for (const struct segment_cleanup *cleanup = segment->cleanups; cleanup;
         cleanup = cleanup->next)
        cleanup->release(cleanup->object);
    for (size_t i = 0; i < segment->section_count; i++)
        extent_unpin(file->pager, segment->sections[i].extent);
    pool_clear(&file->pool);
}

/* ---- Sections ---- */

static const struct section *find(const struct segment *segment, const char *name)
{
    for (size_t i = 0; i < segment->section_count; i++)
        if (!strcmp(segment->sections[i].name, name))
            return &segment->sections[i];
    return NULL;
}

bool segment_has(const struct segment *segment, const char *name)
{
    return find(segment, name) != NULL;
}

const struct section *segment_section(struct task *task, const struct segment *segment,
                                      const char *name, uint32_t version, uint32_t unit)
{
    const struct section *section = find(segment, name);
    const char *path = page_file_path(segment->file);
    if (!section)
        task_fail(task, ERROR_CORRUPT, "%s is damaged: it has no section %s", path, name);
    if (section->version > version)
        task_fail(task, ERROR_VERSION,
                  "%s: section %s has version %" PRIu32
                  ", which is newer than this Quire reads (%" PRIu32 ")",
                  path, name, section->version, version);
    section_require(task, section,
                    section->page_bytes == section_bytes_per_page(segment->page_size, unit),
                    "its unit is wrong");
    return section;
}

/* ---- Loading ---- */

static void load_pages(struct task *task, struct segment_file *file, struct section *section,
                       uint64_t pages)
{
    if (!pages)
        return;
    if (pages > file->actual_bytes / file->segment.page_size)
        section_corrupt(task, section, "it lies past the end of the file");
    uint64_t room = pages * section->page_bytes, length = min_u64(room, section->size);
    uint8_t *bytes = segment_alloc(task, &file->segment, room + SECTION_SLACK, 1);
    enum cache_use before = task_use_cache(task, CACHE_BYPASS);
    section_read(task, section, 0, bytes, length);
    task_use_cache(task, before);
    section->base = bytes;
    section->loaded = length;
}

void segment_load(struct task *task, struct segment_file *file)
{
    struct segment *segment = &file->segment;
    for (size_t i = 0; i < segment->section_count; i++)
        if (strcmp(segment->sections[i].name, PARITY_SECTION) != 0)
            load_pages(task, file, &segment->sections[i], section_pages(&segment->sections[i]));
    segment->in_memory = true;
}

/* Smallest first: directories are needed by every query, and R is sorted by use. */
static struct section *next_to_preload(struct segment *segment, bool done[SEGMENT_SECTIONS])
{
    struct section *best = NULL;
    for (size_t i = 0; i < segment->section_count; i++) {
        struct section *section = &segment->sections[i];
        if (!done[i] && (section->flags & SECTION_RESIDENT) &&
            (!best || section->size < best->size))
            best = section;
    }
    if (best)
        done[best - segment->sections] = true;
    return best;
}

void segment_preload(struct task *task, struct segment_file *file)
{
    uint32_t page_size = file->segment.page_size;
    bool done[SEGMENT_SECTIONS] = {false};
    for (struct section *section; (section = next_to_preload(&file->segment, done));)
        load_pages(task, file, section,
                   pager_take_resident(file->pager, section_pages(section) * page_size) /
                       page_size);
}

void segment_unload(struct segment *segment, const struct section *section)
{
    struct section *own = &segment->sections[section - segment->sections];
    pool_free(segment->pool, (void *)own->base);
    own->base = NULL;
    own->loaded = 0;
}
