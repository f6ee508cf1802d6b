/* The lists of a manifest in memory, and what follows from them. */
#include <stdlib.h>

#include "layout/file/manifest.h"

int volume_list_add(struct volume_list *list, struct pool *pool, const struct volume_entry *entries,
                    size_t count)
{
    if (!count)
        return 0;
    if (count > MANIFEST_MOST_VOLUMES - list->count)
        return error_set(ERROR_ARGUMENT, "an index can have at most %d segments",
                         MANIFEST_MOST_VOLUMES);
    POOL_RESERVE(pool, list->entries, list->capacity, list->count + count);
    memcpy(list->entries + list->count, entries, count * sizeof *entries);
    list->count += count;
    return 0;
}

int address_list_add(struct address_list *list, struct pool *pool,
                     const struct segment_address *addresses, size_t count)
{
    if (!count)
        return 0;
    POOL_RESERVE(pool, list->addresses, list->capacity, list->count + count);
    memcpy(list->addresses + list->count, addresses, count * sizeof *addresses);
    list->count += count;
    return 0;
}

size_t manifest_file_count(const struct manifest *manifest)
{
    return manifest->volumes.count + manifest->removed.count + manifest->catalog.count;
}

struct segment_address manifest_file(const struct manifest *manifest, size_t i)
{
    if (i < manifest->volumes.count)
        return manifest->volumes.entries[i].address;
    i -= manifest->volumes.count;
    return i < manifest->removed.count ? manifest->removed.entries[i].address
                                       : manifest->catalog.addresses[i - manifest->removed.count];
}

uint64_t volume_list_slots(const struct volume_list *list)
{
    uint64_t slots = 0;
    for (size_t i = 0; i < list->count; i++)
        slots += list->entries[i].pieces - (list->entries[i].head_offset != 0);
    return slots;
}

uint64_t volume_list_text_bytes(const struct volume_list *list)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < list->count; i++)
        bytes += list->entries[i].length - (list->entries[i].pieces - 1);
    return bytes;
}

int group_list_add(struct group_list *list, struct pool *pool, const struct removed_group *group)
{
    POOL_RESERVE(pool, list->groups, list->capacity, list->count + 1);
    list->groups[list->count++] = *group;
    return 0;
}

int manifest_groups(const struct manifest *manifest, struct pool *pool, uint64_t shift,
                    struct group_list *into)
{
    struct removed_group whole = {manifest->removed.count, manifest->dead};
    struct group_list own = manifest->groups;
    if (!own.count && whole.volumes)
        own = (struct group_list){&whole, 1, 1};
    for (size_t i = 0; i < own.count; i++) {
        struct removed_group group = {.volumes = own.groups[i].volumes};
        TRY(run_set_add_union(&group.slots, pool, &own.groups[i].slots, &(struct run_set){0}, 0,
                              UINT64_MAX, shift));
        TRY(group_list_add(into, pool, &group));
    }
    return 0;
}

uint64_t manifest_lineage(const struct manifest *manifest)
{
    return manifest->lineage || !manifest->volumes.count ? manifest->lineage
                                                         : manifest->volumes.entries->address.id;
}

uint64_t manifest_text_bytes(const struct manifest *manifest)
{
    uint64_t bytes =
        volume_list_text_bytes(&manifest->volumes) - volume_list_text_bytes(&manifest->removed);
    for (size_t i = 0; i < manifest->volumes.count; i++)
        if (manifest->volumes.entries[i].sifted)
            bytes -= min_u64(bytes, manifest->volumes.entries[i].dead_bytes);
    return bytes;
}

uint64_t manifest_dictionary_bytes(const struct manifest *manifest)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < manifest->volumes.count; i++)
        bytes += manifest->volumes.entries[i].dictionary_bytes;
    for (size_t i = 0; i < manifest->removed.count; i++)
        bytes += manifest->removed.entries[i].dictionary_bytes;
    return bytes;
}

/* ---- Files that are not listed ---- */

struct sweep {
    uint64_t *listed;
    size_t count;
    int (*visit)(void *context, struct segment_address address, const char *name);
    void *context;
};

static int by_value(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static int visit_if_unlisted(void *context, const char *name)
{
    const struct sweep *sweep = context;
    struct segment_address address;
    if (!segment_file_address(name, &address) ||
        bsearch(&address.id, sweep->listed, sweep->count, sizeof address.id, by_value))
        return 0;
    return sweep->visit(sweep->context, address, name);
}

int manifest_each_unlisted(struct folder *folder, const struct manifest *manifest,
                           int (*visit)(void *context, struct segment_address address,
                                        const char *name),
                           void *context)
{
    size_t count = manifest_file_count(manifest);
    struct sweep sweep = {malloc((count + 1) * sizeof(uint64_t)), count, visit, context};
    if (!sweep.listed)
        return error_set(ERROR_MEMORY, "out of memory");
    for (size_t i = 0; i < count; i++)
        sweep.listed[i] = manifest_file(manifest, i).id;
    qsort(sweep.listed, count, sizeof *sweep.listed, by_value);
    int code = folder_list(folder, visit_if_unlisted, &sweep);
    free(sweep.listed);
    return code;
}
