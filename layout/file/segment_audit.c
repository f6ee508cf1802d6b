/* Looks at a segment's file as the device has it, past every cache. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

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
    const uint8_t *payload;
};

static void touch(struct task *task, void *context)
{
    struct probe *probe = context;
    probe->payload = extent_page(task, &probe->extent, probe->page);
}

/* NULL if the page is damaged. Other failures pass on. */
static const uint8_t *try_page(struct task *task, struct probe *probe)
{
    int code = task_try(task, touch, probe);
    if (code && code != ERROR_CORRUPT && code != ERROR_IO)
        task_raise(task, code);
    return code ? NULL : probe->payload;
}

/* A page of the copy that starts at `first`, and of no other; NULL if it is damaged. */
static const uint8_t *read_copy(struct task *task, const struct extent *extent, uint64_t first,
                                uint64_t page)
{
    struct probe probe = {{.file = extent->file,
                           .name = extent->name,
                           .first = first,
                           .pages = extent->pages,
                           .slot = extent->slot},
                          page,
                          NULL};
    uint64_t stride = task_window(task) / 4;
    if (page % stride == 0) {
        extent_want(task, &probe.extent, page, min_u64(extent->pages, page + 2 * stride));
        task_submit(task);
    }
    return try_page(task, &probe);
}

static void audit_extent(struct task *task, const struct audit *audit,
                         const struct section *section, const struct extent *extent)
{
    uint64_t present = audit->file->actual_bytes / audit->file->segment.page_size;
    for (uint64_t page = 0; page < extent->pages; page++) {
        bool first = read_copy(task, extent, extent->first, page);
        bool second = extent->twin && read_copy(task, extent, extent->twin, page);
        if (first && (second || !extent->twin))
            continue;
        struct error damage = {0};
        error_keep(&damage, ERROR_CORRUPT);
        const uint8_t *payload =
            first || second ? read_copy(task, extent, first ? extent->first : extent->twin, page)
                            : try_page(task, &(struct probe){*extent, page, NULL});
        /* Past the end of the file, all the rest is lost alike. */
        bool rest = !payload && extent->first + page >= present;
        error_restore(&damage);
        audit->found(
            task, audit->context,
            &(struct page_finding){section,
                                   page,
                                   rest ? extent->pages - page : 1,
                                   {first ? UINT64_MAX : extent->first + page,
                                    second || !extent->twin ? UINT64_MAX : extent->twin + page},
                                   payload,
                                   first || second});
        if (rest)
            return;
    }
}

static void audit_file(struct task *task, void *context)
{
    const struct audit *audit = context;
    const struct segment_file *file = audit->file;
    const struct segment *segment = &file->segment;
    task_use_cache(task, CACHE_BYPASS);
    if (file->actual_bytes != file->address.pages * segment->page_size) {
        error_format("%s is damaged: it has %" PRIu64 " bytes, not %" PRIu64,
                     page_file_path(segment->file), file->actual_bytes,
                     file->address.pages * segment->page_size);
        audit->found(task, audit->context, &(struct page_finding){0});
    }
    for (uint64_t page = 0; page < file->header_pages; page++) {
        struct extent header = {.file = segment->file,
                                .name = "header",
                                .first = header_place(file->address.pages, page, false),
                                .twin = header_place(file->address.pages, page, true),
                                .pages = 1,
                                .slot = SEGMENT_SECTIONS};
        audit_extent(task, audit, NULL, &header);
    }
    for (size_t i = 0; i < segment->section_count; i++)
        audit_extent(task, audit, &segment->sections[i], segment->sections[i].extent);
}

/* In a query of its own: the caller's may hold a sound second copy in the place of a bad first. */
void segment_audit(struct task *task, const struct segment_file *file,
                   void (*found)(struct task *task, void *context,
                                 const struct page_finding *finding),
                   void *context)
{
    task_query(task, &(struct query_scope){.peers = 1}, audit_file,
               &(struct audit){file, found, context});
}

/* ---- A file by itself ---- */

struct visit {
    struct segment_file file;
    void (*found)(struct task *task, void *context, const struct page_finding *finding);
    void (*inspect)(struct task *task, const struct segment *segment, void *context);
    void *context;
};

static void audit_visited(struct task *task, void *context)
{
    struct visit *visit = context;
    segment_open(task, &visit->file, visit->file.address, 0);
    segment_audit(task, &visit->file, visit->found, visit->context);
    if (visit->inspect)
        visit->inspect(task, &visit->file.segment, visit->context);
}

static int visit_file(struct folder *folder, uint32_t page_size, struct segment_address address,
                      struct visit *visit)
{
    struct pager *pager;
    TRY(pager_open(&(struct pager_config){.folder = folder,
                                          .page_size = page_size,
                                          .query_memory = UINT32_MAX},
                   &pager));
    segment_init(&visit->file, pager, page_size, UINT64_MAX);
    visit->file.address = address;
    int code = pager_run(pager, audit_visited, visit);
    segment_close(&visit->file);
    pager_close(pager);
    return code;
}

static void reject(struct task *task, void *context, const struct page_finding *finding)
{
    (void)context, (void)finding;
    task_raise(task, ERROR_CORRUPT);
}

int segment_check(struct folder *folder, uint32_t page_size, struct segment_address address,
                  void (*inspect)(struct task *task, const struct segment *segment, void *context),
                  void *context)
{
    return visit_file(folder, page_size, address,
                      &(struct visit){.found = reject, .inspect = inspect, .context = context});
}

struct mending {
    struct folder *folder;
    uint32_t page_size;
    struct segment_address address;
    char name[FOLDER_NAME_SIZE], path[FOLDER_PATH_SIZE];
    int fd; /* -1 until there is something to write */
    uint64_t mended, lost;
};

static int mend_copies(struct mending *mending, const struct page_finding *finding, uint8_t *page)
{
    uint64_t size = mending->page_size;
    if (mending->fd < 0)
        TRY(folder_open_file(mending->folder, mending->name, FOLDER_UPDATE, &mending->fd));
    if (!finding->pages && ftruncate(mending->fd, (off_t)(mending->address.pages * size)))
        return error_system(errno, "cannot set the size of %s", mending->path);
    for (size_t i = 0; finding->pages && i < 2; i++) {
        if (finding->places[i] == UINT64_MAX)
            continue;
        memcpy(page, finding->payload, size - CHECKSUM_BYTES);
        checksum_seal(page, size, mending->address.id, finding->places[i]);
        TRY(file_write(mending->fd, mending->path, finding->places[i] * size, page, size));
        mending->mended++;
    }
    return 0;
}

static void mend_page(struct task *task, void *context, const struct page_finding *finding)
{
    struct mending *mending = context;
    if (finding->pages && !finding->payload) {
        mending->lost += finding->pages;
        return;
    }
    uint8_t *page = task_alloc(task, mending->page_size, 1);
    task_check(task, mend_copies(mending, finding, page));
    task_free(task, page);
}

int segment_mend(struct folder *folder, uint32_t page_size, struct segment_address address,
                 uint64_t *mended, uint64_t *lost)
{
    struct mending mending = {folder, page_size, address, .fd = -1};
    folder_describe(folder, segment_file_name(address, mending.name), mending.path);
    int code = visit_file(folder, page_size, address,
                          &(struct visit){.found = mend_page, .context = &mending});
    if (code == ERROR_CORRUPT) {
        mending.lost = address.pages; /* it is missing, or has no header */
        code = 0;
    }
    if (!code && mending.fd >= 0)
        code = file_sync(mending.fd, mending.path);
    file_close(mending.fd);
    *mended += mending.mended;
    *lost += mending.lost;
    return code;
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
