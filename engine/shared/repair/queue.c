/* The queue of groups. Group 0 does not exist, and ends every stack. */
#include "engine/shared/repair/queue.h"

#include <string.h>

static uint64_t heap_capacity(uint64_t words)
{
    return words / QUEUE_STACKS + 1;
}

uint64_t pair_queue_memory(uint64_t capacity)
{
    return capacity * sizeof(uint32_t) + heap_capacity(capacity) * sizeof(struct queued_group);
}

int pair_queue_init(struct pair_queue *queue, struct pool *pool, uint64_t capacity)
{
    *queue = (struct pair_queue){.capacity = capacity};
    POOL_NEW(pool, queue->arena, capacity);
    POOL_NEW(pool, queue->heap, heap_capacity(capacity));
    return 0;
}

void pair_queue_free(struct pair_queue *queue, struct pool *pool)
{
    pool_free(pool, queue->arena);
    pool_free(pool, queue->heap);
}

void pair_queue_clear(struct pair_queue *queue)
{
    memset(queue->stacks, 0, sizeof queue->stacks);
    queue->used = 1;
    queue->highest = 0;
    queue->heap_size = 0;
}

uint32_t pair_queue_add(struct pair_queue *queue, uint32_t size, uint32_t newest)
{
    uint32_t group = (uint32_t)queue->used;
    queue->used += GROUP_HEADER + size;
    *pair_queue_group(queue, group) = (struct pair_group){.newest = newest};
    pair_queue_push(queue, group, size);
    return group;
}

static bool comes_before(struct queued_group a, struct queued_group b)
{
    return a.priority != b.priority ? a.priority > b.priority : a.group > b.group;
}

void pair_queue_push(struct pair_queue *queue, uint32_t group, uint32_t priority)
{
    if (priority < QUEUE_STACKS) {
        pair_queue_group(queue, group)->below = queue->stacks[priority];
        queue->stacks[priority] = group;
        if (priority > queue->highest)
            queue->highest = priority;
        return;
    }
    struct queued_group entry = {priority, group}, *heap = queue->heap;
    size_t at = queue->heap_size++;
    for (; at > 0 && comes_before(entry, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
}

static struct queued_group pop_heap(struct pair_queue *queue)
{
    struct queued_group *heap = queue->heap, top = heap[0], last = heap[--queue->heap_size];
    size_t at = 0;
    for (size_t child = 1; child < queue->heap_size; child = 2 * at + 1) {
        child += child + 1 < queue->heap_size && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], last))
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
    return top;
}

struct queued_group pair_queue_pop(struct pair_queue *queue)
{
    if (queue->heap_size)
        return pop_heap(queue);
    while (queue->highest && !queue->stacks[queue->highest])
        queue->highest--;
    struct queued_group top = {queue->highest, queue->stacks[queue->highest]};
    if (top.group)
        queue->stacks[top.priority] = pair_queue_group(queue, top.group)->below;
    return top;
}
