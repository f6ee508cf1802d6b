/*
 * A hash map from 64-bit keys to 32-bit values, of a capacity fixed when it is made. A bucket is
 * one cache line and nearly every look-up reads just one, so a caller that prefetches a few
 * look-ups ahead hides the whole miss. Nothing is ever removed.
 */
#ifndef QUIRE_ENGINE_SHARED_REPAIR_MAP_H
#define QUIRE_ENGINE_SHARED_REPAIR_MAP_H

#include <stdint.h>
#include <string.h>

#include "io/base/machine.h"

#define MAP_ABSENT UINT32_MAX /* never a value */
#define MAP_NO_KEY UINT64_MAX /* never a key */

enum {
    MAP_SLOTS = 5,
    MAP_LOAD = 3 /* keys a bucket, at capacity */
};

struct map_bucket {
    uint64_t keys[MAP_SLOTS];
    uint32_t values[MAP_SLOTS];
    uint32_t spilt; /* a bit for each class of key that went on to the next bucket, inverted */
};

struct map {
    struct map_bucket *buckets;
    uint64_t size;
};

static inline uint64_t map_buckets(uint64_t capacity)
{
    return capacity / MAP_LOAD + 1;
}

/* `buckets` has room for map_buckets(capacity). */
static inline struct map map_over(struct map_bucket *buckets, uint64_t capacity)
{
    memset(buckets, 0xff, map_buckets(capacity) * sizeof *buckets);
    return (struct map){buckets, map_buckets(capacity)};
}

static inline uint64_t map_hash(uint64_t key)
{
    key *= 0x9e3779b97f4a7c15;
    return (key ^ key >> 32) * 0xd6e8feb86659fd93;
}

static inline uint64_t pair_hash(uint64_t left, uint64_t right)
{
    return map_hash(left * 0xc2b2ae3d27d4eb4f + right);
}

/* One of at most 2^32 places. It takes the high half of the hash, and leaves the low for others. */
static inline uint64_t hash_place(uint64_t hash, uint64_t places)
{
    return (hash >> 32) * places >> 32;
}

static inline uint64_t map_home(const struct map *map, uint64_t hash)
{
    return hash_place(hash, map->size);
}

static inline uint32_t map_class(uint64_t hash)
{
    return (uint32_t)1 << (hash >> 27 & 31);
}

/* GCC takes a function that only prefetches for one with no effect, unless it is inlined at once.
 */
static ALWAYS_INLINE void map_prefetch(const struct map *map, uint64_t key)
{
    __builtin_prefetch(&map->buckets[map_home(map, map_hash(key))]);
}

static inline uint32_t map_get(const struct map *map, uint64_t key)
{
    uint64_t hash = map_hash(key);
    for (uint64_t at = map_home(map, hash);; at = at + 1 == map->size ? 0 : at + 1) {
        const struct map_bucket *bucket = &map->buckets[at];
        uint32_t value = MAP_ABSENT;
#pragma GCC unroll 5
        for (unsigned i = 0; i < MAP_SLOTS; i++)
            value &= bucket->values[i] | -(uint32_t)(bucket->keys[i] != key);
        if (__builtin_expect(!!(bucket->spilt & map_class(hash)), 1) || value != MAP_ABSENT)
            return value;
    }
}

/* The key must be new, and the map below its capacity. */
static inline void map_put(const struct map *map, uint64_t key, uint32_t value)
{
    uint64_t hash = map_hash(key);
    for (uint64_t at = map_home(map, hash);; at = at + 1 == map->size ? 0 : at + 1) {
        struct map_bucket *bucket = &map->buckets[at];
        unsigned used = 0;
#pragma GCC unroll 5
        for (unsigned i = 0; i < MAP_SLOTS; i++)
            used += bucket->keys[i] != MAP_NO_KEY;
        if (used < MAP_SLOTS) {
            bucket->keys[used] = key;
            bucket->values[used] = value;
            return;
        }
        bucket->spilt &= ~map_class(hash);
    }
}

static inline uint64_t map_pair(uint32_t left, uint32_t right)
{
    return (uint64_t)left << 32 | right;
}

#endif
