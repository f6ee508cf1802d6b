/* What a task owns or may set: memory, thread-wide objects, and how its reads are treated. */
#include "io/pager/worker.h"

enum {
    SPARE_READS = 16 /* that an idle device serves together in little more time than one */
};

static void *granted(struct task *task, void *memory)
{
    if (UNLIKELY(!memory))
        task_fail(task, ERROR_MEMORY, "a query ran out of memory (%s)", error_message());
    return memory;
}

void *task_alloc(struct task *task, uint64_t count, size_t size)
{
    task_heed(task);
    return granted(task, pool_alloc(&task->query->pool, count, size));
}

void *task_zalloc(struct task *task, uint64_t count, size_t size)
{
    return granted(task, pool_zalloc(&task->query->pool, count, size));
}

void *task_resize(struct task *task, void *block, uint64_t count, size_t size)
{
    return granted(task, pool_resize(&task->query->pool, block, count, size));
}

void task_free(struct task *task, void *block)
{
    pool_free(&task->query->pool, block);
}

void *task_local(struct task *task, const struct task_local *type)
{
    struct worker *worker = task->worker;
    for (size_t i = 0; i < WORKER_LOCALS; i++) {
        if (!worker->locals[i].type) {
            if (!(worker->locals[i].object = type->create()))
                break;
            worker->locals[i].type = type;
        }
        if (worker->locals[i].type == type)
            return worker->locals[i].object;
    }
    task_fail(task, ERROR_MEMORY, "a query ran out of memory");
}

enum purpose task_purpose(struct task *task, enum purpose purpose)
{
    enum purpose before = task->purpose;
    task->purpose = purpose;
    return before;
}

enum cache_use task_use_cache(struct task *task, enum cache_use use)
{
    enum cache_use before = task->query->cache_use;
    task->query->cache_use = use;
    return before;
}

size_t task_window(const struct task *task)
{
    return task->query->pages.window;
}

size_t task_spare_reads(const struct task *task)
{
    const struct worker *worker = task->worker;
    if (LIKELY(!worker->pager->config.speculate) ||
        (worker->pager->device == PAGER_PREAD && !worker->pager->loaded))
        return 0;
    /* Resident pages are left out: they are asked for ahead, and only once. */
    size_t share = SPARE_READS / task->query->scope->peers,
           taken = worker->reads.pending - worker->reads.pinning;
    return share > taken ? share - taken : 0;
}

void task_submit(struct task *task)
{
    reads_start(task->worker);
    task->query->ahead = 0;
}
