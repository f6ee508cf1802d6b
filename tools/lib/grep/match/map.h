/* A hash table from 64-bit keys to 32-bit values. It starts zeroed, and only grows or is emptied.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_MAP_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct map_slot {
    uint64_t key;
    uint32_t value; /* 0 if the slot is free */
} __attribute__((packed));

struct map {
    struct map_slot *slots;
    size_t capacity, count; /* a power of two, and at most half of it */
    bool failed;            /* some value was not kept for lack of memory */
};

/* Spreads every bit of a number over all 64. No two numbers give the same result. */
static inline uint64_t scramble(uint64_t number)
{
    number = (number ^ number >> 32) * 0x9E3779B97F4A7C15u;
    number = (number ^ number >> 29) * 0xD6E8FEB86659FD93u;
    return number ^ number >> 32;
}

/* The slot that has this key, or the free one where it would go. */
static inline struct map_slot *map_slot(const struct map *map, uint64_t key)
{
    size_t at = scramble(key) & (map->capacity - 1);
    while (map->slots[at].value && map->slots[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

/* 0 if the key is absent. */
static inline uint32_t map_get(const struct map *map, uint64_t key)
{
    return map->count ? map_slot(map, key)->value : 0;
}

/* `value` is not 0. Returns whether the key is new; if not, it keeps the value that it had. */
bool map_add(struct map *map, uint64_t key, uint32_t value);

/* Takes time in proportion to what the map held. */
void map_clear(struct map *map);
void map_free(struct map *map);

#endif
