#include "tools/lib/base/hash_set.h"

#include <stdlib.h>

#include "tools/lib/base/status.h"

/* The slot that holds the key, or else the free one where it belongs. */
static uint64_t *slot_of(const struct hash_set *set, uint64_t key)
{
    size_t at = key & (set->capacity - 1);
    while (set->slots[at] && set->slots[at] != key)
        at = (at + 1) & (set->capacity - 1);
    return &set->slots[at];
}

static uint64_t key_of(uint64_t hash)
{
    return hash ? hash : 1;
}

static quire_status grow(struct hash_set *set)
{
    struct hash_set larger = {.capacity = set->capacity ? 2 * set->capacity : 64,
                              .count = set->count};
    if (!(larger.slots = calloc(larger.capacity, sizeof *larger.slots)))
        return failure_memory();
    for (size_t i = 0; i < set->capacity; i++)
        if (set->slots[i])
            *slot_of(&larger, set->slots[i]) = set->slots[i];
    free(set->slots);
    *set = larger;
    return QUIRE_OK;
}

quire_status hash_set_add(struct hash_set *set, uint64_t hash)
{
    if (set->count >= set->capacity / 4 * 3)
        TRY(grow(set));
    uint64_t *slot = slot_of(set, key_of(hash));
    set->count += !*slot;
    *slot = key_of(hash);
    return QUIRE_OK;
}

bool hash_set_has(const struct hash_set *set, uint64_t hash)
{
    return set->count > 0 && *slot_of(set, key_of(hash));
}

void hash_set_free(struct hash_set *set)
{
    free(set->slots);
    *set = (struct hash_set){0};
}
