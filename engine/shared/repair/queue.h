/*
 * The learner's groups, and their queue. A group lists the places where one pair occurred when the
 * group was made. Groups lie one after another in an arena, and each is queued at a priority that
 * is no less than the present frequency of its pair.
 *
 * Low priorities have a stack each, so the pairs around the latest rule, whose places are in the
 * cache, come first among equals. The few higher ones share a binary heap.
 */
#ifndef QUIRE_ENGINE_SHARED_REPAIR_QUEUE_H
#define QUIRE_ENGINE_SHARED_REPAIR_QUEUE_H

#include <stdbool.h>

#include "io/base/pool.h"

enum {
    QUEUE_STACKS = 256,
    GROUP_HEADER = 3 /* words */
};

struct pair_group {
    uint32_t below; /* the next group in its stack */
    uint32_t size;
    uint32_t newest; /* the greater symbol of the pair */
    uint32_t places[];
};

struct queued_group {
    uint32_t priority, group;
};

struct pair_queue {
    uint32_t *arena;
    uint64_t used, capacity; /* in words */
    uint32_t stacks[QUEUE_STACKS];
    uint32_t highest; /* no stack above this one holds a group */
    struct queued_group *heap;
    size_t heap_size;
};

/* The arena takes `capacity` words, fewer than 2^32. */
int pair_queue_init(struct pair_queue *queue, struct pool *pool, uint64_t capacity);
void pair_queue_free(struct pair_queue *queue, struct pool *pool);
uint64_t pair_queue_memory(uint64_t capacity);
void pair_queue_clear(struct pair_queue *queue);

static inline struct pair_group *pair_queue_group(const struct pair_queue *queue, uint32_t group)
{
    return (struct pair_group *)(queue->arena + group);
}

/* Queues an empty group with room for `size` places, which the arena must have. Never 0. */
uint32_t pair_queue_add(struct pair_queue *queue, uint32_t size, uint32_t newest);

void pair_queue_push(struct pair_queue *queue, uint32_t group, uint32_t priority);

/* Takes out a group of the highest priority. That is 0 if none is left. */
struct queued_group pair_queue_pop(struct pair_queue *queue);

#endif
