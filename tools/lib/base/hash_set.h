/* A set of 64-bit hashes, in 11 to 22 bytes for each. It starts zeroed. */
#ifndef QUIRE_TOOLS_LIB_BASE_HASH_SET_H
#define QUIRE_TOOLS_LIB_BASE_HASH_SET_H

#include <stdbool.h>

#include "engine/quire.h"

struct hash_set {
    uint64_t *slots; /* 0 is a free one */
    size_t capacity; /* a power of two */
    size_t count;
};

quire_status hash_set_add(struct hash_set *set, uint64_t hash);
bool hash_set_has(const struct hash_set *set, uint64_t hash);
void hash_set_free(struct hash_set *set);

#endif
