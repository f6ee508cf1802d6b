/* The folder that a writer holds: locking it, publishing, and clearing up. */
#ifndef QUIRE_ENGINE_BUILD_TARGET_H
#define QUIRE_ENGINE_BUILD_TARGET_H

#include "engine/build/leftovers.h"
#include "io/files/lease.h"

struct target {
    struct pool pool;
    struct folder *folder;
    struct writer_lock lock;
    bool made;               /* the folder is our making */
    struct manifest current; /* its generation is 0 if there is none that can be read */
    struct leftovers leftovers;
};

/* Whether these succeed or not, call target_close(). A NULL path means memory. */
int target_create(struct target *target, const char *path, bool force);
int target_open(struct target *target, const char *path);

/* Sound or not. */
bool target_has_manifest(const struct target *target);

/* Whether a file is one of ours that was still being written when its writer stopped. */
bool target_is_unfinished(const char *name);

/* Whether segments that `current` does not list are sure to be of no use to anyone else. */
bool target_may_delete(struct target *target);

/* Deletes the segments that a manifest does not list, unless a reader of another may hold them. */
void target_sweep(struct target *target, const struct manifest *manifest);

/* Gives the manifest the next generation, publishes it, and deletes what nobody needs any more. */
int target_publish(struct target *target, struct manifest *manifest);

/* For work that is not worth resuming: deletes the segments of a folder that we made. */
void target_forget_leftovers(struct target *target);

/* A folder that holds no index and no finished segment is left as it was found. */
void target_close(struct target *target);

#endif
