/* The folder that a writer holds: locking it, resuming in it, publishing, and clearing up. */
#ifndef QUIRE_ENGINE_BUILD_TARGET_H
#define QUIRE_ENGINE_BUILD_TARGET_H

#include "io/files/lease.h"
#include "layout/file/manifest.h"

/* A finished segment that no manifest lists. */
struct leftover {
    struct segment_address address;
    uint64_t recipe;
};

struct target {
    struct pool pool;
    struct folder *folder;
    struct writer_lock lock;
    bool made;               /* the folder is our making */
    struct manifest current; /* its generation is 0 if there is none that can be read */
    struct leftover *leftovers;
    size_t leftover_count, leftover_capacity;
};

/* Whether these succeed or not, call target_close(). A NULL path means memory. */
int target_create(struct target *target, const char *path, bool force);
int target_open(struct target *target, const char *path);

/* Looks for the segments that an interrupted writer finished. */
int target_find_leftovers(struct target *target, uint32_t page_size);

/* Whether a sound leftover was built to this recipe. If so, fills its address and dictionary. */
bool target_resume(struct target *target, uint32_t page_size, uint64_t recipe,
                   struct volume_entry *entry);

/* Gives the manifest the next generation, publishes it, and deletes what nobody needs any more. */
int target_publish(struct target *target, struct manifest *manifest);

/* For work that is not worth resuming: deletes the segments of a folder that we made. */
void target_forget_leftovers(struct target *target);

/* A folder that holds no index and no finished segment is left as it was found. */
void target_close(struct target *target);

#endif
