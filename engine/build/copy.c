/*
 * A copy of one version of an index, as a backup. The index's lease keeps its files while writers
 * go on. Segments never change, so a later copy need only bring those that are new, and then
 * publish.
 */
#include "engine/build/builder.h"
#include "engine/verify/verify.h"
#include "io/base/checksum.h"
#include "io/files/file.h"

enum {
    RUN_BYTES = 4 * MOST_PAGE_SIZE
};

struct copying {
    quire_builder *builder; /* for its target, progress and outcome */
    const quire_index *source;
    uint8_t *run, *old;   /* pages of the source, and of the copy */
    uint64_t done, total; /* pages */

    /* The file under way. */
    struct segment_address address;
    int from, to;
    char from_path[FOLDER_PATH_SIZE], to_path[FOLDER_PATH_SIZE];
    uint64_t bad; /* pages that are sound in neither */
};

static int advance(struct copying *copying, uint64_t pages)
{
    copying->done += pages;
    struct setup *setup = &copying->builder->setup;
    return progress_report((struct progress){setup_progress(setup).report, setup, 0, 1}, "copying",
                           min_u64(copying->done, copying->total), copying->total);
}

/* Pages that cannot be read come as zeros, and one bad sector does not take its neighbours along.
 */
static void read_pages(int fd, const char *path, uint64_t size, uint64_t place, uint64_t count,
                       uint8_t *pages)
{
    size_t got;
    if (!file_read_some(fd, path, place * size, pages, count * size, &got))
        memset(pages + got, 0, count * size - got);
    else if (count == 1)
        memset(pages, 0, size);
    else
        for (uint64_t i = 0; i < count; i++)
            read_pages(fd, path, size, place + i, 1, pages + i * size);
}

/* With `patching`, the copy has the file already, and keeps those of its pages that are sound. */
static int copy_run(struct copying *copying, uint64_t place, uint64_t count, bool patching)
{
    uint64_t size = copying->source->manifest.page_size, id = copying->address.id;
    read_pages(copying->from, copying->from_path, size, place, count, copying->run);
    if (patching)
        read_pages(copying->to, copying->to_path, size, place, count, copying->old);
    for (uint64_t i = 0; i < count; i++) {
        if (patching && checksum_holds(copying->old + i * size, size, id, place + i))
            continue;
        bool sound = checksum_holds(copying->run + i * size, size, id, place + i);
        copying->bad += !sound;
        copying->builder->outcome.copied_bytes += sound ? size : 0;
        if (patching && sound)
            TRY(file_write(copying->to, copying->to_path, (place + i) * size,
                           copying->run + i * size, size));
    }
    if (patching)
        return 0;
    TRY(file_write(copying->to, copying->to_path, place * size, copying->run, count * size));
    file_start_writeback(copying->to, place * size, count * size);
    return advance(copying, count);
}

static int copy_pages(struct copying *copying, const char *name, bool patching)
{
    struct folder *folder = copying->builder->target.folder;
    int code = folder_open_file(copying->source->folder, name, FOLDER_READ_DIRECT, &copying->from);
    TRY(code == ERROR_NOT_FOUND ? ERROR_CORRUPT : code);
    TRY(folder_open_file(folder, patching ? name : FOLDER_ARRIVING,
                         patching ? FOLDER_UPDATE : FOLDER_REPLACE, &copying->to));
    uint64_t most = RUN_BYTES / copying->source->manifest.page_size, pages = copying->address.pages;
    for (uint64_t place = 0; place < pages; place += most) {
        TRY(copy_run(copying, place, min_u64(most, pages - place), patching));
        if (copying->bad > pages / 2 + most)
            break; /* it is beyond mending, or a manifest has claimed pages that never were */
    }
    TRY(file_sync(copying->to, copying->to_path));
    return patching ? 0 : folder_rename(folder, FOLDER_ARRIVING, name);
}

/* Second copies and parity make up, in the copy, for pages that the source has lost. */
static int mend_copy(struct copying *copying)
{
    quire_builder *builder = copying->builder;
    uint64_t lost = 0;
    TRY(segment_mend(builder->target.folder, copying->source->manifest.page_size, copying->address,
                     &builder->outcome.mended_pages, &lost));
    if (lost)
        return error_set(ERROR_CORRUPT, "%s is damaged, and cannot be copied until it is repaired",
                         copying->from_path);
    if (copying->bad)
        setup_notice(&builder->setup, "%s is damaged, and needs repair; its copy is sound",
                     copying->from_path);
    return 0;
}

static int copy_file(struct copying *copying, struct segment_address address)
{
    struct folder *folder = copying->builder->target.folder;
    char name[FOLDER_NAME_SIZE];
    bool there = folder_has(folder, segment_file_name(address, name));
    if (there) {
        int code = segment_check(folder, copying->source->manifest.page_size, address, NULL, NULL);
        TRY(code == ERROR_CORRUPT || code == ERROR_IO ? 0 : code);
        TRY(advance(copying, address.pages));
        if (!code)
            return 0;
    }
    copying->address = address;
    copying->from = copying->to = -1;
    copying->bad = 0;
    folder_describe(copying->source->folder, name, copying->from_path);
    folder_describe(folder, name, copying->to_path);
    int code = copy_pages(copying, name, there);
    file_close(copying->from);
    file_close(copying->to);
    folder_delete(folder, FOLDER_ARRIVING);
    if (!code && (there || copying->bad) && (code = mend_copy(copying)) && !there)
        folder_delete(folder, name);
    return code;
}

static bool is_earlier_copy(const struct manifest *found, const struct manifest *source)
{
    return found->copied_from && found->copied_from <= source->generation &&
           found->lineage == manifest_lineage(source);
}

static bool has_same_files(const struct manifest *a, const struct manifest *b)
{
    bool same = manifest_file_count(a) == manifest_file_count(b);
    for (size_t i = 0; same && i < manifest_file_count(a); i++)
        same = manifest_file(a, i).id == manifest_file(b, i).id;
    return same && run_set_size(&a->dead) == run_set_size(&b->dead);
}

static int copy(struct copying *copying, const char *path)
{
    quire_builder *builder = copying->builder;
    struct target *target = &builder->target;
    struct manifest manifest = copying->source->manifest;
    builder->setup.options.expected_bytes = QUIRE_AUTO;
    TRY(target_create(target, path, true));
    bool earlier = is_earlier_copy(&target->current, &manifest);
    if (target_has_manifest(target) && !earlier &&
        !(builder->setup.options.flags & QUIRE_BUILD_FORCE))
        return error_set(ERROR_EXISTS,
                         "%s is an index already, and not an earlier copy of this one", path);

    POOL_NEW(&target->pool, copying->run, 2 * RUN_BYTES + LEAST_PAGE_SIZE);
    copying->run += -(uintptr_t)copying->run % LEAST_PAGE_SIZE; /* for direct reads */
    copying->old = copying->run + RUN_BYTES;
    for (size_t i = 0; i < manifest_file_count(&manifest); i++)
        copying->total += manifest_file(&manifest, i).pages;
    for (size_t i = 0; i < manifest_file_count(&manifest); i++)
        TRY(copy_file(copying, manifest_file(&manifest, i)));

    builder->idle = earlier && target->current.copied_from == manifest.generation &&
                    has_same_files(&target->current, &manifest) &&
                    !verify_manifests(target->folder);
    manifest.lineage = manifest_lineage(&manifest);
    manifest.copied_from = manifest.generation;
    return builder->idle ? 0 : builder_publish(builder, &manifest);
}

quire_status quire_copy(quire_index *index, const char *path, const quire_build_options *options)
{
    if (!index || !path)
        return error_set(QUIRE_E_ARGUMENT, "copying needs an index and a path");
    struct copying copying = {.source = index};
    int code = builder_new(options, &copying.builder);
    if (!code)
        code = copy(&copying, path);
    if (!code)
        builder_tell_outcome(copying.builder);
    quire_builder_abandon(copying.builder);
    return code;
}
