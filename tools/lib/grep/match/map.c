#include "tools/lib/grep/match/map.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAST_CAPACITY = 64
};

static bool grow(struct map *map)
{
    struct map larger = *map;
    larger.capacity = map->capacity ? 2 * map->capacity : LEAST_CAPACITY;
    if (!(larger.slots = calloc(larger.capacity, sizeof *larger.slots)))
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].value)
            *map_slot(&larger, map->slots[i].key) = map->slots[i];
    free(map->slots);
    *map = larger;
    return true;
}

bool map_add(struct map *map, uint64_t key, uint32_t value)
{
    if (2 * map->count >= map->capacity && !grow(map)) {
        map->failed = true;
        return false;
    }
    struct map_slot *slot = map_slot(map, key);
    if (slot->value)
        return false;
    *slot = (struct map_slot){key, value};
    map->count++;
    return true;
}

void map_clear(struct map *map)
{
    if (map->count == 0)
        return;
    if (map->capacity > LEAST_CAPACITY * map->count) {
        free(map->slots);
        *map = (struct map){.failed = map->failed};
        return;
    }
    memset(map->slots, 0, map->capacity * sizeof *map->slots);
    map->count = 0;
}

void map_free(struct map *map)
{
    free(map->slots);
    *map = (struct map){0};
}
