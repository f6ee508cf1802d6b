#include "engine/index/index.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engine/options.h"
#include "io/base/machine.h"
#include "io/files/file.h"
#include "io/files/lease.h"

enum {
    USUAL_CACHE = 32 << 20,
    USUAL_DEPTH = 64,
    MOST_DEPTH = 1024,
    MOST_THREADS = 1024,
    OPENING_LANES = 32,
    VOLUME_MEMORY = 16 << 10, /* about the most that an open one takes */
    VOLUME_OVERHEAD = 512     /* outside its pool and its struct */
};

int index_kind(const struct folder *folder, const struct manifest *manifest,
               const struct kind **kind, uint64_t options[KIND_OPTIONS])
{
    if (!(*kind = kind_named(manifest->kind)))
        return error_set(ERROR_VERSION, "%s is of kind '%s', which is newer than this Quire",
                         folder_path(folder), manifest->kind);
    memset(options, 0, KIND_OPTIONS * sizeof *options);
    if (kind_options_parse(*kind, manifest->options, options) || kind_options_check(*kind, options))
        return error_set(ERROR_VERSION, "%s has options that are newer than this Quire: %s",
                         folder_path(folder), error_message());
    return 0;
}

static int settle_options(quire_open_options *options, const quire_open_options *given,
                          uint64_t available)
{
    *options = (quire_open_options)QUIRE_OPEN_OPTIONS_INIT;
    TRY(sized_import(options, given, "quire_open_options"));
    if ((unsigned)options->device > QUIRE_DEVICE_MEMORY ||
        (options->flags & ~(QUIRE_OPEN_PRELOAD | QUIRE_OPEN_SPECULATE | QUIRE_OPEN_LAZILY)))
        return error_set(ERROR_ARGUMENT, "unknown device or flags for opening an index");
    if (options->cache == QUIRE_AUTO)
        options->cache = USUAL_CACHE;
    if (options->resident == QUIRE_AUTO)
        options->resident = available / 2;
    if (options->scan_memory == QUIRE_AUTO)
        options->scan_memory = available / 8;
    options->depth = options->depth ? (uint32_t)min_u64(options->depth, MOST_DEPTH) : USUAL_DEPTH;
    options->threads =
        options->threads ? (uint32_t)min_u64(options->threads, MOST_THREADS) : machine_cores();
    return 0;
}

static void trace_read(void *context, const struct read_event *event)
{
    const quire_index *index = context;
    quire_read read = {event->query, event->round,   (quire_purpose)event->purpose,
                       event->file,  event->section, event->page,
                       event->count};
    index->options.trace(index->options.context, &read);
}

static int open_pager(quire_index *index, uint64_t available)
{
    const quire_open_options *options = &index->options;
    struct pager_config config = {
        .folder = index->folder,
        .page_size = index->manifest.page_size,
        .device = options->device == QUIRE_DEVICE_URING   ? PAGER_URING
                  : options->device == QUIRE_DEVICE_PREAD ? PAGER_PREAD
                                                          : PAGER_AUTO,
        .cache_bytes = options->cache,
        .resident_bytes = options->resident,
        .query_memory = available / 2,
        .trace = options->trace ? trace_read : NULL,
        .context = index,
        .speculate = options->flags & QUIRE_OPEN_SPECULATE,
    };
    return pager_open(&config, &index->pager);
}

static void lay_out_volumes(quire_index *index, const struct volume_list *list, uint64_t available)
{
    const struct run_set *dead = &index->manifest.dead;
    uint64_t base = 0, slots = 0;
    for (size_t i = 0; i < list->count; i++) {
        const struct volume_entry *entry = &list->entries[i];
        struct volume *volume = &index->volumes[index->volume_count];
        *volume = (struct volume){.entry = *entry,
                                  .number = index->volume_count++,
                                  .uncounted = entry->sifted ? dead : NULL,
                                  .base = base,
                                  .first_slot = slots - (entry->head_offset != 0),
                                  .removed = list == &index->manifest.removed,
                                  .continued = i + 1 < list->count && entry[1].head_offset,
                                  .count_only = index->traits.count_only,
                                  .kind = index->kind};
        base += entry->length + 1;
        slots = volume->first_slot + entry->pieces;
        volume->has_dead =
            !volume->removed && run_set_rank(dead, slots) > run_set_rank(dead, volume->first_slot);
        index->subtracts |= volume->removed || entry->sifted;
        segment_init(&volume->file, index->pager, index->manifest.page_size, available);
    }
}

struct opening {
    quire_index *index;
    uint64_t number;
};

static void open_volume(struct task *task, void *context)
{
    const struct opening *opening = context;
    struct volume *volume = &opening->index->volumes[opening->number];
    if (opening->index->sleepy)
        volume_open_asleep(task, volume);
    else
        volume_open(task, volume, &opening->index->options);
}

/* Damage stays with the volume, so that the rest of the index can still be read. */
static void try_volume(struct task *task, void *context, uint64_t number)
{
    quire_index *index = context;
    int code = task_try(task, open_volume, &(struct opening){index, number});
    if (code != ERROR_CORRUPT && code != ERROR_IO) {
        task_check(task, code);
        return;
    }
    struct error failure = {0}, **kept = &index->volumes[number].failure;
    error_keep(&failure, code);
    if (!(*kept = pool_alloc(&index->pool, 1, sizeof failure)))
        task_raise(task, ERROR_MEMORY);
    **kept = failure;
}

static void open_volumes(struct task *task, void *context)
{
    quire_index *index = context;
    /* Loading keeps the device busy by itself, and needs the whole window. */
    bool loading =
        index->options.device == QUIRE_DEVICE_MEMORY || (index->options.flags & QUIRE_OPEN_PRELOAD);
    task_purpose(task, PURPOSE_RESIDENT);
    task_use_cache(task, CACHE_SPARE);
    task_each_within(task, index->volume_count, loading ? 1 : OPENING_LANES, try_volume, index);
}

static int open_manifest(quire_index *index, const quire_open_options *options, uint64_t memory)
{
    const struct manifest *manifest = &index->manifest;
    uint64_t values[KIND_OPTIONS], available = machine_available_memory();
    TRY(settle_options(&index->options, options, available));
    TRY(index_kind(index->folder, manifest, &index->kind, values));
    index->traits = index->kind->traits(values);
    if (index->options.trace && index->manifest_reads)
        trace_read(index, &(struct read_event){0, 0, PURPOSE_RESIDENT, 0, "manifest", 0,
                                               index->manifest_reads});
    TRY(open_pager(index, available));
    if (index->options.flags & QUIRE_OPEN_LAZILY) {
        if (index->options.device == QUIRE_DEVICE_MEMORY ||
            (index->options.flags & QUIRE_OPEN_PRELOAD))
            return error_set(ERROR_ARGUMENT, "an index cannot be both loaded and opened lazily");
        memory = 0;
    }
    index->sleepy = (manifest->volumes.count + manifest->removed.count) * VOLUME_MEMORY > memory;

    POOL_NEW(&index->pool, index->volumes, manifest->volumes.count + manifest->removed.count);
    lay_out_volumes(index, &manifest->volumes, available);
    index->live_volumes = index->volume_count;
    lay_out_volumes(index, &manifest->removed, available);
    index->slots = volume_list_slots(&manifest->volumes);
    index->documents = index->slots - run_set_size(&manifest->dead);

    TRY(pager_run(index->pager, open_volumes, index));
    if (index->options.device == QUIRE_DEVICE_MEMORY)
        pager_set_loaded(index->pager);
    return index_describe(index);
}

static quire_index *index_new(struct folder *folder)
{
    quire_index *index = calloc(1, sizeof *index);
    if (index) {
        pool_init(&index->pool, UINT64_MAX);
        index->folder = folder;
        index->lease = -1;
    }
    return index;
}

static int conclude(quire_index *index, int code, quire_index **result)
{
    if (code)
        quire_close(index);
    *result = code ? NULL : index;
    return code;
}

int index_open_version(struct folder *folder, const struct manifest *manifest,
                       const quire_open_options *options, quire_index **result)
{
    return index_open_within(folder, manifest, options, UINT64_MAX, result);
}

uint64_t index_volume_memory(const quire_index *index)
{
    uint64_t bytes = index->volume_count * (sizeof(struct volume) + VOLUME_OVERHEAD);
    for (size_t i = 0; i < index->volume_count; i++)
        bytes += index->volumes[i].file.pool.used;
    return bytes;
}

int index_open_within(struct folder *folder, const struct manifest *manifest,
                      const quire_open_options *options, uint64_t memory, quire_index **result)
{
    quire_index *index = index_new(folder);
    if (!index)
        return error_set(ERROR_MEMORY, "out of memory");
    index->manifest = *manifest;
    return conclude(index, open_manifest(index, options, memory), result);
}

static int open_current(quire_index *index, const quire_open_options *options, uint64_t memory)
{
    TRY(lease_take(index->folder, &index->lease));
    TRY(manifest_load(index->folder, &index->pool, &index->manifest));
    lease_narrow(index->lease, index->manifest.generation);
    index->manifest_reads = divide_up(index->manifest.bytes, index->manifest.page_size);
    return open_manifest(index, options, memory);
}

int index_open_folder(struct folder *folder, const quire_open_options *options, uint64_t memory,
                      quire_index **result)
{
    quire_index *index = index_new(folder);
    if (!index) {
        folder_close(folder);
        return error_set(ERROR_MEMORY, "out of memory");
    }
    index->owns_folder = true;
    return conclude(index, open_current(index, options, memory), result);
}

quire_status quire_open(const char *path, const quire_open_options *options, quire_index **index)
{
    if (!path || !index)
        return error_set(QUIRE_E_ARGUMENT, "quire_open needs a path and a place for the index");
    struct folder *folder;
    *index = NULL;
    TRY(folder_open(path, &folder));
    return index_open_folder(folder, options, UINT64_MAX, index);
}

void quire_close(quire_index *index)
{
    if (!index)
        return;
    for (size_t i = 0; i < index->volume_count; i++)
        segment_close(&index->volumes[i].file);
    pager_close(index->pager);
    file_close(index->lease);
    if (index->owns_folder)
        folder_close(index->folder);
    pool_clear(&index->pool);
    free(index);
}

int index_require_locate(const quire_index *index, const char *what)
{
    if (!index->traits.count_only)
        return 0;
    return error_set(ERROR_UNSUPPORTED,
                     "cannot %s: this index (%s, %s) only counts, and gives back whole documents",
                     what, index->manifest.kind, index->manifest.options);
}

int index_require_documents(const quire_index *index, uint64_t first, uint64_t count)
{
    if (first <= index->documents && count <= index->documents - first)
        return 0;
    return error_set(ERROR_ARGUMENT,
                     "there is no document number %" PRIu64 ": the index has %" PRIu64,
                     max_u64(first, index->documents), index->documents);
}

const struct volume *index_volume_at(const quire_index *index, uint64_t slot, uint64_t offset)
{
    size_t low = 0, high = index->live_volumes - 1;
    while (low < high) {
        size_t middle = high - (high - low) / 2;
        const struct volume *volume = &index->volumes[middle];
        if (volume->first_slot < slot ||
            (volume->first_slot == slot && volume->entry.head_offset <= offset))
            low = middle;
        else
            high = middle - 1;
    }
    return &index->volumes[low];
}

unsigned index_threads(const quire_index *index, size_t items, size_t least)
{
    return index->options.depth == 1
               ? 1
               : (unsigned)max_u64(1, min_u64(index->options.threads, items / least));
}
