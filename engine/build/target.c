#include "engine/build/target.h"

#include "io/base/machine.h"

static void target_init(struct target *target)
{
    *target = (struct target){0};
    pool_init(&target->pool, UINT64_MAX);
}

bool target_has_manifest(const struct target *target)
{
    return folder_has(target->folder, MANIFEST_FILE) ||
           folder_has(target->folder, MANIFEST_SPARE_FILE);
}

bool target_is_unfinished(const char *name)
{
    size_t digits = strspn(name, "0123456789abcdef");
    return (digits == 16 && !strcmp(name + digits, ".part")) || !strcmp(name, FOLDER_ARRIVING);
}

static int delete_if_unfinished(void *context, const char *name)
{
    const struct target *target = context;
    if (target_is_unfinished(name))
        folder_delete(target->folder, name);
    return 0;
}

static int lock(struct target *target)
{
    TRY(lease_take_writer(target->folder, &target->lock));
    return folder_list(target->folder, delete_if_unfinished, target);
}

static int refuse_file(void *context, const char *name)
{
    const struct target *target = context;
    return error_set(ERROR_NOT_INDEX, "%s is not a Quire index, and is not empty: it holds '%s'",
                     folder_path(target->folder), name);
}

int target_create(struct target *target, const char *path, bool force)
{
    target_init(target);
    TRY(folder_create(path, &target->folder, &target->made));
    if (!path)
        return 0;
    /* Without a lock file, only a manifest that is recognisably ours makes it an index. */
    bool marked = folder_has(target->folder, LEASE_FILE);
    if (!marked) {
        int code = manifest_load(target->folder, &target->pool, &(struct manifest){0});
        if (code && code != ERROR_CORRUPT && code != ERROR_VERSION)
            TRY(folder_list(target->folder, refuse_file, target));
    }
    TRY(lock(target));
    /* Left without the lock file by a power cut, our files would pass for someone else's. */
    if (!marked)
        TRY(folder_sync(target->folder));
    if (!target_has_manifest(target))
        return 0;
    if (!force)
        return error_set(ERROR_EXISTS, "%s is an index already", path);
    int code = manifest_load(target->folder, &target->pool, &target->current);
    if (code)
        target->current = (struct manifest){0};
    return code == ERROR_MEMORY ? code : 0;
}

int target_open(struct target *target, const char *path)
{
    target_init(target);
    TRY(folder_open(path, &target->folder));
    /* No lock file is put in a folder that is not an index. */
    if (!folder_has(target->folder, LEASE_FILE))
        TRY(manifest_load(target->folder, &target->pool, &target->current));
    TRY(lock(target));
    return manifest_load(target->folder, &target->pool, &target->current);
}

/* ---- Clearing up ---- */

/* A spare that is ahead of the manifest lists other segments, and a damaged one lists unknown ones.
 */
bool target_may_delete(struct target *target)
{
    if (!target->lock.taken || target->lock.refused)
        return false;
    if (!target_has_manifest(target))
        return true;
    struct manifest spare;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    bool agrees = !manifest_read(target->folder, MANIFEST_SPARE_FILE, &pool, &spare) &&
                  spare.generation == target->current.generation;
    pool_clear(&pool);
    return agrees && !lease_any_other(&target->lock, target->current.generation);
}

static int delete_segment(void *context, struct segment_address address, const char *name)
{
    (void)address;
    folder_delete(context, name);
    return 0;
}

static int delete_if_catalog(void *context, struct segment_address address, const char *name)
{
    return address.catalog ? delete_segment(context, address, name) : 0;
}

void target_sweep(struct target *target, const struct manifest *manifest)
{
    if (target->lock.taken && !lease_any_other(&target->lock, manifest->generation))
        manifest_each_unlisted(target->folder, manifest, delete_segment, target->folder);
}

/* ---- Ending ---- */

/* With no lock, a writer that came between may have deleted what this one is about to list. */
static int refuse_if_overtaken(struct target *target)
{
    struct manifest now;
    if (manifest_load(target->folder, &target->pool, &now) ||
        now.generation == target->current.generation)
        return 0;
    return error_set(ERROR_BUSY, "%s has been changed by another writer meanwhile",
                     folder_path(target->folder));
}

int target_publish(struct target *target, struct manifest *manifest)
{
    if (target->lock.refused)
        TRY(refuse_if_overtaken(target));
    /* Over a manifest that cannot be read, a generation that none of its readers holds. */
    bool unknown = !target->current.generation && target_has_manifest(target);
    manifest->generation = (unknown ? machine_random() >> 32 : target->current.generation) + 1;
    /* An index that is restored from its copy then goes on from where it was. */
    manifest->generation = max_u64(manifest->generation, manifest->copied_from);
    if (!manifest->lineage)
        manifest->lineage = machine_random() | 1;
    TRY(manifest_publish(target->folder, manifest));
    target_sweep(target, manifest);
    return 0;
}

void target_forget_leftovers(struct target *target)
{
    if (target->made && target->lock.taken && !target_has_manifest(target))
        target_sweep(target, &target->current);
}

static int stop_at_other_file(void *context, const char *name)
{
    (void)context;
    return strcmp(name, LEASE_FILE) != 0;
}

void target_close(struct target *target)
{
    /* A change that failed leaves its own segments, but none that it went past. */
    if (target->leftovers.misses)
        leftovers_clear(target);
    if (target->folder && target->lock.taken && !target_has_manifest(target))
        manifest_each_unlisted(target->folder, &target->current, delete_if_catalog, target->folder);
    if (target->folder && target->lock.taken && !target_has_manifest(target) &&
        !folder_list(target->folder, stop_at_other_file, NULL))
        folder_delete(target->folder, LEASE_FILE);
    if (target->folder && target->made)
        folder_discard(target->folder);
    lease_release_writer(&target->lock);
    folder_close(target->folder);
    pool_clear(&target->pool);
}
