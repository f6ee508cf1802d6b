/* Looks at a segment's file as the device has it, past every cache. */
#include <inttypes.h>

#include "io/base/checksum.h"
#include "io/files/file.h"
#include "io/task/query.h"
#include "layout/file/segment_file.h"

struct audit {
    const struct segment_file *file;
    void (*found)(struct task *task, void *context, const struct page_finding *finding);
    void *context;
};

struct probe {
    struct extent extent;
    uint64_t page;
};

static void touch(struct task *task, void *context)
{
    const struct probe *probe = context;
    extent_page(task, &probe->extent, probe->page);
}

/* Whether a page of one copy is sound. Only damage is a finding: other failures pass on. */
static bool is_sound(struct task *task, const struct extent *extent, uint64_t first, uint64_t page)
{
    struct probe probe = {{.file = extent->file,
                           .name = extent->name,
                           .first = first,
                           .pages = extent->pages,
                           .slot = extent->slot},
                          page};
    uint64_t stride = task_window(task) / 4;
    if (page % stride == 0) {
        extent_want(task, &probe.extent, page, min_u64(extent->pages, page + 2 * stride));
        task_submit(task);
    }
    int code = task_try(task, touch, &probe);
    if (code && code != ERROR_CORRUPT && code != ERROR_IO)
        task_raise(task, code);
    return !code;
}

static void audit_extent(struct task *task, const struct audit *audit,
                         const struct section *section, const struct extent *extent)
{
    uint64_t present = audit->file->actual_bytes / audit->file->segment.page_size;
    for (uint64_t page = 0; page < extent->pages; page++) {
        bool first = is_sound(task, extent, extent->first, page);
        bool second = extent->twin && is_sound(task, extent, extent->twin, page);
        if (first && (second || !extent->twin))
            continue;
        /* Past the end of the file, all the rest is lost alike. */
        bool rest = !first && !second && extent->first + page >= present;
        audit->found(task, audit->context,
                     &(struct page_finding){section, page, rest ? extent->pages - page : 1,
                                            !first && !second});
        if (rest)
            return;
    }
}

void segment_audit(struct task *task, const struct segment_file *file,
                   void (*found)(struct task *task, void *context,
                                 const struct page_finding *finding),
                   void *context)
{
    const struct segment *segment = &file->segment;
    struct audit audit = {file, found, context};
    enum cache_use before = task_use_cache(task, CACHE_BYPASS);
    if (file->actual_bytes != file->address.pages * segment->page_size) {
        error_format("%s is damaged: it has %" PRIu64 " bytes, not %" PRIu64,
                     page_file_path(segment->file), file->actual_bytes,
                     file->address.pages * segment->page_size);
        found(task, context, &(struct page_finding){0});
    }
    for (uint64_t page = 0; page < file->header_pages; page++) {
        struct extent header = {.file = segment->file,
                                .name = "header",
                                .first = header_place(file->address.pages, page, false),
                                .twin = header_place(file->address.pages, page, true),
                                .pages = 1,
                                .slot = SEGMENT_SECTIONS};
        audit_extent(task, &audit, NULL, &header);
    }
    for (size_t i = 0; i < segment->section_count; i++)
        audit_extent(task, &audit, &segment->sections[i], segment->sections[i].extent);
    task_use_cache(task, before);
}

static int identify(int fd, const char *path, struct pool *pool, uint64_t id, uint32_t page_size,
                    struct segment_header **header)
{
    uint8_t *page;
    size_t length;
    POOL_NEW(pool, page, page_size);
    POOL_NEW(pool, *header, 1);
    TRY(file_read(fd, path, 0, page, page_size));
    if (!checksum_holds(page, page_size, id, 0))
        return error_set(ERROR_CORRUPT, "%s is damaged: its header fails its checksum", path);
    return segment_header_start(page, path, *header, &length);
}

int segment_identify(struct folder *folder, uint64_t id, uint32_t page_size,
                     struct segment_address *address, uint64_t *recipe)
{
    char name[FOLDER_NAME_SIZE], path[FOLDER_PATH_SIZE];
    int fd;
    TRY(folder_open_file(folder, segment_file_name((struct segment_address){.id = id}, name),
                         FOLDER_READ, &fd));
    struct pool pool;
    struct segment_header *header;
    pool_init(&pool, UINT64_MAX);
    int code = identify(fd, folder_describe(folder, name, path), &pool, id, page_size, &header);
    if (!code) {
        *address = header->address;
        *recipe = header->recipe;
    }
    pool_clear(&pool);
    file_close(fd);
    return code;
}
