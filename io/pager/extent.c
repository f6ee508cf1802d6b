/* Finds a page for a task, or has it read. */
#include <errno.h>
#include <inttypes.h>

#include "io/pager/worker.h"

/* However its queries hint, a worker has at most this much pending beside resident pages. */
enum {
    MOST_PENDING_BYTES = 4 * WORKING_BYTES
};

static struct frame *pinned(const struct extent *extent, uint64_t page)
{
    return extent->pins ? atomic_load_explicit(&extent->pins[page], memory_order_acquire) : NULL;
}

/* A frame for the page, arrived or not, that the caller then has a reference to; or NULL. */
static struct frame *look_up(struct task *task, const struct extent *extent, uint64_t page)
{
    struct pager *pager = task->worker->pager;
    struct query *query = task->query;
    page += extent->first;
    struct frame *frame = working_set_find(&query->pages, &pager->stock, extent->file, page);
    if (frame)
        return frame_hold(frame);
    if (query->cache_use == CACHE_BYPASS)
        return NULL;

    frame = frame_table_find(&task->worker->reads.shared, extent->file, page);
    frame = frame ? frame_hold(frame) : cache_find(&pager->cache, extent->file, page);
    if (frame && !frame->pin)
        working_set_add(&query->pages, &pager->stock, frame);
    return frame;
}

static bool may_pin(const struct task *task, const struct extent *extent)
{
    const struct pager *pager = task->worker->pager;
    return extent->pins && task->query->cache_use != CACHE_BYPASS &&
           atomic_load_explicit(&pager->resident_room, memory_order_relaxed) >=
               pager->config.page_size;
}

/* Queues a read, and returns a reference to its frame. */
static struct frame *ask(struct task *task, const struct extent *extent, uint64_t page)
{
    struct pager *pager = task->worker->pager;
    struct query *query = task->query;
    struct frame *frame = frame_new(&pager->stock);
    if (!frame)
        task_fail(task, ERROR_MEMORY, "out of memory for pages");
    if (!query->serial)
        query->serial = atomic_fetch_add_explicit(&pager->queries, 1, memory_order_relaxed) + 1;

    bool pin = may_pin(task, extent) &&
               pager_take_resident(pager, pager->config.page_size) == pager->config.page_size;
    frame->file = extent->file;
    frame->page = frame->place = extent->first + page;
    frame->twin = extent->twin ? extent->twin + page : 0;
    frame->section = extent->name;
    frame->owner = query->serial;
    frame->query = query->scope->number;
    frame->round = task->round + 1;
    frame->pin = pin ? &extent->pins[page] : NULL;
    frame->purpose = pin ? PURPOSE_RESIDENT : task->purpose;
    frame->shared = pin || (pager->cache.capacity && query->cache_use == CACHE_SHARE);

    int code = reads_add(task->worker, frame);
    if (code) {
        if (pin)
            atomic_fetch_add(&pager->resident_room, pager->config.page_size);
        frame_drop(&pager->stock, frame);
        task_raise(task, code);
    }
    query->scope->reads[frame->purpose]++;
    if (!pin) {
        working_set_add(&query->pages, &pager->stock, frame);
        query->ahead++;
    }
    return frame;
}

/* A task that uses a page which its own query asked for comes after that read. */
static void depend_on(struct task *task, const struct frame *frame)
{
    if (frame->owner == task->query->serial && frame->round > task->round)
        task->round = frame->round;
}

static _Noreturn void fail_on(struct task *task, const struct frame *frame)
{
    const char *path = frame->file->path;
    if (frame->state == FRAME_UNREADABLE && frame->cause == ENOENT)
        task_fail(task, ERROR_CORRUPT, "%s is missing", path);
    if (frame->state == FRAME_UNREADABLE)
        task_raise(task, error_system(frame->cause, "cannot read page %" PRIu64 " (%s) of %s",
                                      frame->page, frame->section, path));
    task_fail(task, ERROR_CORRUPT, "%s is damaged: page %" PRIu64 " (%s) %s", path, frame->page,
              frame->section,
              frame->state == FRAME_TRUNCATED ? "lies past the end of the file"
                                              : "fails its checksum");
}

static void await(struct task *task, struct frame *frame)
{
    if (frame->state == FRAME_PENDING) {
        task_before_wait(task);
        task->query->ahead = 0;
        task->round += frame->owner != task->query->serial;
        task->strand->next = frame->waiters;
        frame->waiters = task->strand;
        strand_wait(task->strand);
        task_after_wait(task);
    }
    depend_on(task, frame);
}

static const uint8_t *restore_or_fail(struct task *task, const struct extent *extent,
                                      const struct frame *frame)
{
    const struct page_file *file = extent->file;
    const uint8_t *restored =
        extent->restorable ? file->restorer(task, file->context, frame->page) : NULL;
    if (!restored)
        fail_on(task, frame);
    return restored;
}

const uint8_t *extent_page(struct task *task, const struct extent *extent, uint64_t page)
{
    struct frame *frame = pinned(extent, page);
    if (frame) {
        depend_on(task, frame);
        return frame->data;
    }

    uint64_t *holding = &task->holding[extent->slot / 64], bit = (uint64_t)1 << extent->slot % 64;
    struct frame **held = &task->held[extent->slot];
    if (*holding & bit) {
        frame = *held;
        if (frame->page == extent->first + page && frame->file == extent->file &&
            frame->state == FRAME_READY)
            return frame->data;
        *holding &= ~bit;
        frame_drop(&task->worker->pager->stock, frame);
    }
    frame = look_up(task, extent, page);
    *held = frame = frame ? frame : ask(task, extent, page);
    *holding |= bit;
    await(task, frame);
    return LIKELY(frame->state == FRAME_READY) ? frame->data : restore_or_fail(task, extent, frame);
}

void extent_want(struct task *task, const struct extent *extent, uint64_t first, uint64_t end)
{
    struct pager *pager = task->worker->pager;
    const struct query *query = task->query;
    /* Pages that are already here count too, or touching them would push the first ones out. */
    size_t touched = 0, most_pending = MOST_PENDING_BYTES / pager->config.page_size;
    for (uint64_t page = first; page < end; page++) {
        if (pinned(extent, page))
            continue;
        if (!may_pin(task, extent) &&
            (touched++ >= query->pages.window || query->ahead >= query->pages.window ||
             task->worker->reads.pending >= most_pending))
            return;
        struct frame *frame = look_up(task, extent, page);
        frame_drop(&pager->stock, frame ? frame : ask(task, extent, page));
    }
}

bool extent_has(struct task *task, const struct extent *extent, uint64_t page)
{
    if (pinned(extent, page))
        return true;
    struct frame *frame = look_up(task, extent, page);
    bool here = frame && frame->state != FRAME_PENDING;
    if (frame)
        frame_drop(&task->worker->pager->stock, frame);
    return here;
}

void extent_unpin(struct pager *pager, const struct extent *extent)
{
    for (uint64_t page = 0; extent->pins && page < extent->pages; page++)
        if (pinned(extent, page))
            frame_drop(&pager->stock, atomic_exchange(&extent->pins[page], NULL));
}
