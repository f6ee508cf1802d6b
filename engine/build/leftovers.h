/*
 * Leftovers are finished segments that no manifest lists: a writer stopped, or a reader still held
 * them. The next writer takes up one that has the recipe of a segment which it is about to build.
 * It deletes the others as soon as it can tell that it has no use for them, or needs their room.
 *
 * The top of a recipe is a mark of the change as a whole, so most are told apart at the start.
 */
#ifndef QUIRE_ENGINE_BUILD_LEFTOVERS_H
#define QUIRE_ENGINE_BUILD_LEFTOVERS_H

#include "layout/file/manifest.h"

struct target;

struct leftover {
    struct segment_address address;
    uint64_t recipe;
    bool taken;
};

struct leftovers {
    struct leftover *list; /* by recipe */
    size_t count, capacity;
    uint64_t bytes; /* of those that are not taken */
    uint64_t mark;
    unsigned misses; /* segments in a row that had to be built */
    bool in_the_way; /* the disk may not hold them and the change too */
    bool has_orphan; /* a file of a catalog, beside a manifest whose writer knew of no catalogs */
};

/* Finds those that a change with this mark may use, and deletes the rest. */
int leftovers_find(struct target *target, uint32_t page_size, uint64_t mark);

/* The recipe to record, for a hash of all that a segment is built from. */
uint64_t leftovers_recipe(const struct target *target, uint64_t hash);

/* Whether a sound leftover was built to this recipe. If so, fills its address and dictionary. */
bool leftovers_take(struct target *target, uint32_t page_size, uint64_t recipe,
                    struct volume_entry *entry);

/* Deletes those that have not been taken. */
void leftovers_clear(struct target *target);

#endif
