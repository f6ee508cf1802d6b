/*
 * Memory with an owner and a limit. Whatever a pool still holds goes with it, so a function that
 * fails half-way need not free anything. Large blocks come straight from the kernel, on huge pages
 * where it has them, and go straight back: a pool's `used` is what it adds to the resident set.
 * Threads may share a pool.
 */
#ifndef QUIRE_IO_BASE_POOL_H
#define QUIRE_IO_BASE_POOL_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#include "io/base/error.h"

struct pool_block;

struct pool {
    pthread_mutex_t lock;
    struct pool_block *blocks;
    uint64_t limit;
    uint64_t used;
    uint64_t peak;
    int failure; /* why the latest allocation failed */
};

void pool_init(struct pool *pool, uint64_t limit);

/* Frees every block. The pool can be used again. */
void pool_clear(struct pool *pool);

/*
 * Room for `count` items, aligned to 64 bytes. On failure these set the error message and return
 * NULL, and pool_failure() gives the code: ERROR_BUDGET past the limit, or else ERROR_MEMORY.
 */
void *pool_alloc(struct pool *pool, uint64_t count, size_t size);
void *pool_zalloc(struct pool *pool, uint64_t count, size_t size);

/* `block` may be NULL, and is left as it was on failure. A large block moves without a copy. */
void *pool_resize(struct pool *pool, void *block, uint64_t count, size_t size);

void pool_free(struct pool *pool, void *block);

/*
 * Has the kernel make a large block's pages now, so that another thread need not wait for them. It
 * changes no byte, and the block may be in use meanwhile.
 */
void pool_populate(void *block);

/* Bytes left under the limit. */
uint64_t pool_room(struct pool *pool);

/* Never 0. */
static inline int pool_failure(const struct pool *pool)
{
    return __atomic_load_n(&pool->failure, __ATOMIC_RELAXED) == ERROR_BUDGET ? ERROR_BUDGET
                                                                             : ERROR_MEMORY;
}

/* Points `pointer` at `count` new items, or returns the failure from the calling function. */
#define POOL_NEW(pool, pointer, count)                                                             \
    POOL_TAKE(pool, pointer, pool_alloc(pool, count, sizeof *(pointer)))
#define POOL_ZERO(pool, pointer, count)                                                            \
    POOL_TAKE(pool, pointer, pool_zalloc(pool, count, sizeof *(pointer)))
#define POOL_RESIZE(pool, pointer, count)                                                          \
    POOL_TAKE(pool, pointer, pool_resize(pool, pointer, count, sizeof *(pointer)))
#define POOL_TAKE(pool, pointer, call)                                                             \
    do {                                                                                           \
        void *pool_taken = (call);                                                                 \
        if (!pool_taken)                                                                           \
            return pool_failure(pool);                                                             \
        (pointer) = pool_taken;                                                                    \
    } while (0)

/* Makes room for `count` items in a growing array; likewise returns a failure. */
#define POOL_RESERVE(pool, pointer, capacity, count)                                               \
    do {                                                                                           \
        if ((count) > (capacity)) {                                                                \
            uint64_t pool_wanted = (count) + (count) / 2 + 8;                                      \
            POOL_RESIZE(pool, pointer, pool_wanted);                                               \
            (capacity) = pool_wanted;                                                              \
        }                                                                                          \
    } while (0)

#endif
