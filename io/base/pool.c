#include "io/base/pool.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "io/base/sanitizers.h"

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

/* Lies in the HEADER bytes before what the caller sees. */
struct pool_block {
    struct pool_block *previous, *next;
    uint64_t size; /* header included */
    void *heap;    /* what malloc() returned; NULL if the block is mapped */
};

enum {
    HEADER = 64,
    MAP_FROM = 512 << 10,
    HUGE_FROM = 4 << 20,
    POPULATE_STEP = 8 << 20 /* other threads cannot map or unmap during a step */
};

static struct pool_block *block_of(void *memory)
{
    return (struct pool_block *)((char *)memory - HEADER);
}

/* AddressSanitizer only watches the heap. */
static bool is_mapped(uint64_t size)
{
    return !WITH_ASAN && size >= MAP_FROM;
}

static struct pool_block *block_make(uint64_t size, bool zeroed)
{
    if (is_mapped(size)) {
        struct pool_block *block =
            mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (block == MAP_FAILED)
            return NULL;
        if (size >= HUGE_FROM)
            madvise(block, size, MADV_HUGEPAGE);
        block->size = size;
        return block;
    }
    char *heap = zeroed ? calloc(1, size + HEADER) : malloc(size + HEADER);
    if (!heap)
        return NULL;
    size_t skip = -(uintptr_t)heap % HEADER;
    ASAN_POISON_MEMORY_REGION(heap + skip + size, HEADER - skip);
    struct pool_block *block = (struct pool_block *)(heap + skip);
    *block = (struct pool_block){.size = size, .heap = heap};
    return block;
}

static void block_release(struct pool_block *block)
{
    if (block->heap)
        free(block->heap);
    else
        munmap(block, block->size);
}

/* These four need the lock. */

static void enlist(struct pool *pool, struct pool_block *block)
{
    block->previous = NULL;
    block->next = pool->blocks;
    if (block->next)
        block->next->previous = block;
    pool->blocks = block;
    pool->used += block->size;
    if (pool->used > pool->peak)
        pool->peak = pool->used;
}

static void delist(struct pool *pool, struct pool_block *block)
{
    *(block->previous ? &block->previous->next : &pool->blocks) = block->next;
    if (block->next)
        block->next->previous = block->previous;
    pool->used -= block->size;
}

static void refuse(struct pool *pool, int code, uint64_t size)
{
    __atomic_store_n(&pool->failure, code, __ATOMIC_RELAXED);
    if (code == ERROR_BUDGET)
        error_format("the memory limit is too small: %" PRIu64
                     " more bytes are needed with %" PRIu64 " of %" PRIu64 " in use",
                     size, pool->used, pool->limit);
    else
        error_format("out of memory: cannot allocate %" PRIu64 " bytes", size);
}

static bool admit(struct pool *pool, uint64_t size)
{
    if (pool->used <= pool->limit && size <= pool->limit - pool->used)
        return true;
    refuse(pool, ERROR_BUDGET, size);
    return false;
}

/* With the header. Saturates at a size that no system grants. */
static uint64_t size_of(uint64_t count, size_t size)
{
    uint64_t bytes, most = SIZE_MAX / 2;
    return __builtin_mul_overflow(count, size, &bytes) || bytes > most ? most : bytes + HEADER;
}

static void *allocate(struct pool *pool, uint64_t size, bool zeroed)
{
    struct pool_block *block = NULL;
    pthread_mutex_lock(&pool->lock);
    if (admit(pool, size)) {
        block = block_make(size, zeroed);
        if (block)
            enlist(pool, block);
        else
            refuse(pool, ERROR_MEMORY, size);
    }
    pthread_mutex_unlock(&pool->lock);
    return block ? (char *)block + HEADER : NULL;
}

static void *remap(struct pool *pool, struct pool_block *block, uint64_t size)
{
    void *memory = NULL;
    pthread_mutex_lock(&pool->lock);
    delist(pool, block);
    if (size <= block->size || admit(pool, size)) {
        struct pool_block *moved = mremap(block, block->size, size, MREMAP_MAYMOVE);
        if (moved == MAP_FAILED) {
            refuse(pool, ERROR_MEMORY, size);
        } else {
            block = moved;
            block->size = size;
            if (size >= HUGE_FROM)
                madvise(block, size, MADV_HUGEPAGE);
            memory = (char *)block + HEADER;
        }
    }
    enlist(pool, block);
    pthread_mutex_unlock(&pool->lock);
    return memory;
}

void pool_init(struct pool *pool, uint64_t limit)
{
    *pool = (struct pool){.lock = PTHREAD_MUTEX_INITIALIZER, .limit = limit};
}

void pool_clear(struct pool *pool)
{
    while (pool->blocks) {
        struct pool_block *block = pool->blocks;
        pool->blocks = block->next;
        block_release(block);
    }
    pool->used = 0;
}

void *pool_alloc(struct pool *pool, uint64_t count, size_t size)
{
    return allocate(pool, size_of(count, size), false);
}

void *pool_zalloc(struct pool *pool, uint64_t count, size_t size)
{
    return allocate(pool, size_of(count, size), true);
}

void *pool_resize(struct pool *pool, void *memory, uint64_t count, size_t size)
{
    uint64_t wanted = size_of(count, size);
    if (!memory)
        return allocate(pool, wanted, false);
    struct pool_block *block = block_of(memory);
    if (!block->heap)
        return remap(pool, block, wanted);

    void *moved = allocate(pool, wanted, false);
    if (moved) {
        memcpy(moved, memory, (wanted < block->size ? wanted : block->size) - HEADER);
        pool_free(pool, memory);
    }
    return moved;
}

void pool_free(struct pool *pool, void *memory)
{
    if (!memory)
        return;
    pthread_mutex_lock(&pool->lock);
    delist(pool, block_of(memory));
    pthread_mutex_unlock(&pool->lock);
    block_release(block_of(memory));
}

void pool_populate(void *memory)
{
    struct pool_block *block = block_of(memory);
    for (uint64_t at = 0; !block->heap && at < block->size; at += POPULATE_STEP) {
        uint64_t left = block->size - at;
        if (madvise((char *)block + at, left < POPULATE_STEP ? left : POPULATE_STEP,
                    MADV_POPULATE_WRITE))
            return; /* as before Linux 5.14 */
    }
}

uint64_t pool_room(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    uint64_t room = pool->used < pool->limit ? pool->limit - pool->used : 0;
    pthread_mutex_unlock(&pool->lock);
    return room;
}
