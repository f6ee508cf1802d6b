/* What a task owns or may set: memory, thread-wide objects, and how its reads are treated. */
#include "io/pager/worker.h"

static void *granted(struct task *task, void *memory)
{
    if (UNLIKELY(!memory))
        task_fail(task, ERROR_MEMORY, "a query ran out of memory (%s)", error_message());
    return memory;
}

void *task_alloc(struct task *task, uint64_t count, size_t size)
{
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

void task_submit(struct task *task)
{
    reads_start(task->worker);
    task->query->ahead = 0;
}
