/*
 * Joining and saving. Segments are adopted as they are. Their manifests, end to end, are the base
 * of a change that adds nothing, and removes the documents whose names come again later.
 */
#include <inttypes.h>

#include "engine/build/builder.h"
#include "engine/query/documents.h"

static int adopt_files(struct target *target, const quire_index *source)
{
    for (size_t i = 0; i < manifest_file_count(&source->manifest); i++) {
        char name[FOLDER_NAME_SIZE];
        TRY(folder_adopt(target->folder, source->folder,
                         segment_file_name(manifest_file(&source->manifest, i), name)));
    }
    return 0;
}

/* Appends an index to `joined`, which has `slots` so far, and a page size of 0 before the first. */
static int append(struct target *target, const quire_index *source, uint64_t slots,
                  struct manifest *joined)
{
    const struct manifest *manifest = &source->manifest;
    for (size_t i = 0; i < source->volume_count; i++)
        if (source->volumes[i].failure)
            return error_restore(source->volumes[i].failure);
    if (!joined->page_size) {
        joined->page_size = manifest->page_size;
        memcpy(joined->kind, manifest->kind, sizeof joined->kind);
        memcpy(joined->options, manifest->options, sizeof joined->options);
    }
    if (joined->page_size != manifest->page_size || strcmp(joined->kind, manifest->kind) != 0 ||
        strcmp(joined->options, manifest->options) != 0)
        return error_set(ERROR_ARGUMENT,
                         "cannot join %s (%s, %s, pages of %" PRIu32
                         ") to indexes of another make (%s, %s, pages of %" PRIu32 ")",
                         folder_path(source->folder), manifest->kind, manifest->options,
                         manifest->page_size, joined->kind, joined->options, joined->page_size);
    joined->document_flags |= manifest->document_flags;
    joined->fenced |= manifest->fenced;
    joined->dictionary_budget = max_u64(joined->dictionary_budget, manifest->dictionary_budget);
    joined->parity = (uint32_t)max_u64(joined->parity, manifest->parity);
    TRY(run_set_add_union(&joined->dead, &target->pool, &manifest->dead, &(struct run_set){0}, 0,
                          UINT64_MAX, slots));
    TRY(manifest_groups(manifest, &target->pool, slots, &joined->groups));
    TRY(volume_list_add(&joined->volumes, &target->pool, manifest->volumes.entries,
                        manifest->volumes.count));
    TRY(volume_list_add(&joined->removed, &target->pool, manifest->removed.entries,
                        manifest->removed.count));
    TRY(address_list_add(&joined->catalog, &target->pool, manifest->catalog.addresses,
                         manifest->catalog.count));
    return adopt_files(target, source);
}

/* Where a source's volumes, documents and files of the catalog start in the joined index. */
struct source_start {
    quire_builder *builder;
    size_t volume;
    uint64_t slot, document;
    size_t catalog;
};

static int doom_namesakes(void *context, const quire_document *document)
{
    const struct source_start *start = context;
    quire_builder *builder = start->builder;
    if (document->number % 1024 == 0)
        TRY(progress_report(setup_progress(&builder->setup), "comparing names", document->number,
                            builder->base->documents));
    return builder_doom_name(builder, start->volume, document->name, document->name_length,
                             DOOM_REPLACED, NULL);
}

/*
 * What one source has erased must not hide another's items, so each catalog is first made one file.
 * They are then merged, since the base's catalog is to be read with little memory.
 */
static int join_catalogs(quire_builder *builder, const struct source_start *starts, size_t count)
{
    struct manifest *base = &builder->base->manifest;
    struct address_list *files = &builder->next.catalog;
    files->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct address_list own = {.count = starts[i + 1].catalog - starts[i].catalog};
        if (!own.count)
            continue;
        own.addresses = base->catalog.addresses + starts[i].catalog;
        TRY(own.count > 1 ? catalog_writer_take(&builder->catalog, &own, base->page_size)
                          : address_list_add(files, &builder->target.pool, own.addresses, 1));
    }
    TRY(catalog_writer_finish(&builder->catalog));
    base->catalog.count = 0;
    return address_list_add(&base->catalog, &builder->target.pool, files->addresses, files->count);
}

static int open_source(quire_builder *builder, const char *path, quire_index **source)
{
    struct folder *folder;
    quire_open_options options = setup_base_options(&builder->setup);
    TRY(path ? folder_open(path, &folder) : error_set(ERROR_ARGUMENT, "a source is NULL"));
    return index_open_folder(folder, &options, options.scan_memory, source);
}

static int join(quire_builder *builder, const char *path, const char *const *sources, size_t count)
{
    struct target *target = &builder->target;
    struct manifest joined = {0};
    struct source_start *starts;
    TRY(target_create(target, path, builder->setup.options.flags & QUIRE_BUILD_FORCE));
    POOL_ZERO(&target->pool, starts, count + 1);
    for (size_t i = 0; i < count; i++) {
        quire_index *source;
        TRY(open_source(builder, sources[i], &source));
        int code = append(target, source, starts[i].slot, &joined);
        starts[i + 1] =
            (struct source_start){builder, joined.volumes.count, starts[i].slot + source->slots,
                                  starts[i].document + source->documents, joined.catalog.count};
        quire_close(source);
        TRY(code);
    }
    if (builder->setup.memory_given)
        joined.dictionary_budget = builder->setup.options.memory / 4;

    builder->joins = true;
    builder->setup.options.expected_bytes = QUIRE_AUTO;
    TRY(builder_set_base(builder, &joined));
    /* What has just been adopted is listed nowhere yet, and must not pass for leftovers. */
    TRY(builder_start(builder, NULL));
    TRY(join_catalogs(builder, starts, count));
    for (size_t i = count; i--;)
        if (starts[i].volume)
            TRY(documents_each(builder->base, starts[i].document, starts[i + 1].document, false,
                               doom_namesakes, &starts[i]));
    return builder_mark(builder);
}

quire_status quire_builder_join(const char *path, const char *const *sources, size_t n,
                                const quire_build_options *options, quire_builder **builder)
{
    if (!path || !sources || !n || !builder)
        return error_set(QUIRE_E_ARGUMENT, "joining needs a path and at least one index");
    int code = builder_new(options, builder);
    if (!code && (code = join(*builder, path, sources, n)))
        target_forget_leftovers(&(*builder)->target);
    if (code) {
        quire_builder_abandon(*builder);
        *builder = NULL;
    }
    return code;
}

quire_status quire_join(const char *path, const char *const *sources, size_t n,
                        const quire_build_options *options)
{
    quire_builder *builder;
    TRY(quire_builder_join(path, sources, n, options, &builder));
    return quire_builder_finish(builder, NULL, NULL);
}

quire_status quire_save(quire_index *index, const char *path, uint32_t flags)
{
    if (!index || !path || (flags & ~QUIRE_BUILD_FORCE))
        return error_set(QUIRE_E_ARGUMENT, "saving needs an index, a path and known flags");
    struct target target;
    struct manifest copy = {0};
    int code = target_create(&target, path, flags & QUIRE_BUILD_FORCE);
    if (!code)
        code = append(&target, index, 0, &copy);
    if (!code)
        code = target_publish(&target, &copy);
    if (code)
        target_forget_leftovers(&target);
    target_close(&target);
    return code;
}
