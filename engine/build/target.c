#include "engine/build/target.h"

#include <stdlib.h>

#include "engine/index/joining.h"
#include "io/base/machine.h"
#include "io/task/query.h"
#include "layout/file/segment_file.h"

static void target_init(struct target *target)
{
    *target = (struct target){0};
    pool_init(&target->pool, UINT64_MAX);
}

static bool has_manifest(const struct target *target)
{
    return folder_has(target->folder, MANIFEST_FILE) ||
           folder_has(target->folder, MANIFEST_SPARE_FILE);
}

/* Files that a writer was still writing when it stopped. Others' files are never touched. */
static int delete_if_unfinished(void *context, const char *name)
{
    const struct target *target = context;
    size_t digits = strspn(name, "0123456789abcdef");
    if ((digits == 16 && !strcmp(name + digits, ".part")) || !strcmp(name, FOLDER_ARRIVING))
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
    if (!has_manifest(target))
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

/* ---- Which segments a manifest lists ---- */

struct sweep {
    struct target *target;
    uint64_t *listed;
    size_t count;
    uint32_t page_size;
};

static int by_value(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static int sweep_init(struct sweep *sweep, struct target *target, const struct manifest *manifest)
{
    *sweep = (struct sweep){.target = target};
    POOL_NEW(&target->pool, sweep->listed, manifest_file_count(manifest));
    for (; sweep->count < manifest_file_count(manifest); sweep->count++)
        sweep->listed[sweep->count] = manifest_file(manifest, sweep->count).id;
    qsort(sweep->listed, sweep->count, sizeof *sweep->listed, by_value);
    return 0;
}

static bool is_unlisted_segment(const struct sweep *sweep, const char *name, uint64_t *id)
{
    struct segment_address address;
    if (!segment_file_address(name, &address))
        return false;
    *id = address.id;
    return !bsearch(id, sweep->listed, sweep->count, sizeof *id, by_value);
}

/* ---- Resuming ---- */

static int note_leftover(void *context, const char *name)
{
    const struct sweep *sweep = context;
    struct target *target = sweep->target;
    struct leftover leftover;
    uint64_t id;
    if (!is_unlisted_segment(sweep, name, &id) ||
        segment_identify(target->folder, id, sweep->page_size, &leftover.address, &leftover.recipe))
        return 0;
    POOL_RESERVE(&target->pool, target->leftovers, target->leftover_capacity,
                 target->leftover_count + 1);
    target->leftovers[target->leftover_count++] = leftover;
    return 0;
}

int target_find_leftovers(struct target *target, uint32_t page_size)
{
    struct sweep sweep;
    TRY(sweep_init(&sweep, target, &target->current));
    sweep.page_size = page_size;
    return folder_list(target->folder, note_leftover, &sweep);
}

struct inspection {
    struct segment_file file;
    struct volume_entry *entry;
};

static void reject(struct task *task, void *context, const struct page_finding *finding)
{
    (void)context, (void)finding;
    task_raise(task, ERROR_CORRUPT);
}

static void inspect(struct task *task, void *context)
{
    struct inspection *inspection = context;
    segment_open(task, &inspection->file, inspection->entry->address, 0);
    segment_audit(task, &inspection->file, reject, NULL);
    inspection->entry->dictionary_bytes =
        segment_section(task, &inspection->file.segment, JOINING_SECTION, JOINING_VERSION, 8)
            ->facts[FACT_DICTIONARY_BYTES];
}

static bool is_sound(struct target *target, uint32_t page_size, struct volume_entry *entry)
{
    struct pager *pager;
    if (pager_open(&(struct pager_config){.folder = target->folder,
                                          .page_size = page_size,
                                          .query_memory = UINT32_MAX},
                   &pager))
        return false;
    struct inspection inspection = {.entry = entry};
    segment_init(&inspection.file, pager, page_size, UINT32_MAX);
    int code = pager_run(pager, inspect, &inspection);
    segment_close(&inspection.file);
    pager_close(pager);
    return !code;
}

bool target_resume(struct target *target, uint32_t page_size, uint64_t recipe,
                   struct volume_entry *entry)
{
    for (size_t i = 0; i < target->leftover_count; i++) {
        if (target->leftovers[i].recipe != recipe)
            continue;
        entry->address = target->leftovers[i].address;
        if (is_sound(target, page_size, entry))
            return true;
    }
    return false;
}

/* ---- Ending ---- */

static int delete_if_unlisted(void *context, const char *name)
{
    const struct sweep *sweep = context;
    uint64_t id;
    if (is_unlisted_segment(sweep, name, &id))
        folder_delete(sweep->target->folder, name);
    return 0;
}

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
    bool unknown = !target->current.generation && has_manifest(target);
    manifest->generation = (unknown ? machine_random() >> 32 : target->current.generation) + 1;
    struct sweep sweep;
    TRY(sweep_init(&sweep, target, manifest));
    TRY(manifest_publish(target->folder, manifest));
    /* What a reader still holds is left for a later writer. */
    if (target->lock.taken && !lease_any_other(&target->lock, manifest->generation))
        folder_list(target->folder, delete_if_unlisted, &sweep);
    return 0;
}

void target_forget_leftovers(struct target *target)
{
    uint64_t none = 0;
    if (target->made && target->lock.taken && !has_manifest(target))
        folder_list(target->folder, delete_if_unlisted, &(struct sweep){target, &none, 0, 0});
}

static int stop_at_other_file(void *context, const char *name)
{
    (void)context;
    return strcmp(name, LEASE_FILE) != 0;
}

void target_close(struct target *target)
{
    if (target->folder && target->lock.taken && !has_manifest(target) &&
        !folder_list(target->folder, stop_at_other_file, NULL))
        folder_delete(target->folder, LEASE_FILE);
    if (target->folder && target->made)
        folder_discard(target->folder);
    lease_release_writer(&target->lock);
    folder_close(target->folder);
    pool_clear(&target->pool);
}
