#include "engine/build/builder.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/build/repair.h"
#include "engine/options.h"
#include "engine/query/documents.h"
#include "io/base/forks.h"

/* ---- Starting ---- */

int builder_new(const quire_build_options *options, quire_builder **result)
{
    quire_builder *builder = *result = calloc(1, sizeof *builder);
    if (!builder)
        return error_set(ERROR_MEMORY, "out of memory");
    builder->fork_depth = fork_depth();
    builder->hash = XXH3_createState();
    builder->name = malloc(QUIRE_MAX_NAME);
    if (!builder->hash || !builder->name)
        return error_set(ERROR_MEMORY, "out of memory");
    builder->outcome = (quire_outcome)QUIRE_OUTCOME_INIT;
    TRY(setup_init(&builder->setup, options));
    return sized_import(&(quire_outcome)QUIRE_OUTCOME_INIT, builder->setup.options.outcome,
                        "quire_outcome");
}

/* 0 unless the segments are large enough for their text, and not their fixed costs, to tell. */
static double ratio_of(const struct manifest *manifest)
{
    uint64_t pages = 0, text = volume_list_text_bytes(&manifest->volumes);
    for (size_t i = 0; i < manifest->volumes.count; i++)
        pages += manifest->volumes.entries[i].address.pages;
    return text > manifest->volumes.count * 256 * manifest->page_size
               ? (double)pages * manifest->page_size / (double)text
               : 0;
}

int builder_take_make(quire_builder *builder, const struct manifest *manifest)
{
    struct setup *setup = &builder->setup;
    const struct kind *kind;
    uint64_t values[KIND_OPTIONS];
    TRY(index_kind(builder->target.folder, manifest, &kind, values));
    TRY(setup_choose_kind(setup, kind, values));
    if (setup->options.page_size == QUIRE_AUTO)
        setup->options.page_size = manifest->page_size;
    if (setup->options.parity < 0 && manifest->parity)
        setup->parity = manifest->parity - 1;
    builder->converts = setup->kind != kind || memcmp(setup->values, values, sizeof values) != 0 ||
                        setup->options.page_size != manifest->page_size;
    setup->known_ratio = builder->converts ? 0 : ratio_of(manifest);
    builder->next.lineage = manifest_lineage(manifest);
    builder->next.fenced = manifest->fenced;
    setup->has_base = true;
    return 0;
}

int builder_set_base(quire_builder *builder, const struct manifest *manifest)
{
    struct setup *setup = &builder->setup;
    TRY(builder_take_make(builder, manifest));
    if (builder->converts)
        return error_set(ERROR_ARGUMENT,
                         "%s keeps its kind, options and page size (%s, %s, %" PRIu32
                         "); only compaction can change them",
                         folder_path(builder->target.folder), manifest->kind, manifest->options,
                         manifest->page_size);
    quire_open_options options = setup_base_options(setup);
    TRY(index_open_within(builder->target.folder, manifest, &options, options.scan_memory / 2,
                          &builder->base));
    setup->base_volumes = index_volume_memory(builder->base);
    builder->base->options.scan_memory -= min_u64(options.scan_memory, setup->base_volumes);
    return 0;
}

void builder_close_base(quire_builder *builder)
{
    quire_close(builder->base);
    builder->base = NULL;
}

/* Leftovers make way for the change if that lets it start. */
static int check_disks(quire_builder *builder)
{
    struct target *target = &builder->target;
    target->leftovers.in_the_way = setup_disk_is_tight(&builder->setup, target->folder);
    int code = setup_check_disks(&builder->setup, target->folder, 0);
    if (!code || !target->leftovers.bytes)
        return code;
    TRY(setup_check_disks(&builder->setup, target->folder, target->leftovers.bytes));
    leftovers_clear(target);
    return setup_check_disks(&builder->setup, target->folder, 0);
}

int builder_plan(quire_builder *builder, uint64_t bytes)
{
    struct setup *setup = &builder->setup;
    setup->options.expected_bytes = bytes;
    TRY(setup_plan(setup));
    TRY(check_disks(builder));
    builder->cutter.limit = setup->plan.segment_size;

    /* Added text gets the share of R that it would have had if it had been there from the start. */
    uint64_t kept = builder->base ? builder->base->info.text_bytes : 0;
    builder->dictionary = (struct dictionary_share){builder->next.dictionary_budget,
                                                    bytes == QUIRE_AUTO ? bytes : bytes + kept};
    return 0;
}

static int choose_scratch(quire_builder *builder)
{
    struct setup *setup = &builder->setup;
    const char *given = setup->options.scratch;
    setup->scratch = folder_path(builder->target.folder);
    if (!given)
        return 0;
    char *copy;
    struct scratch *trial;
    POOL_NEW(&builder->target.pool, copy, strlen(given) + 1);
    setup->scratch = memcpy(copy, given, strlen(given) + 1);
    TRY(scratch_open(given, &trial));
    scratch_close(trial);
    return 0;
}

/* What a change must share with an interrupted one for the segments of that to be of any use. */
static uint64_t mark_of(const quire_builder *builder, const char *job)
{
    const struct manifest *next = &builder->next;
    uint64_t seed = (uint64_t)builder->setup.parity << 32 | next->page_size;
    seed = XXH3_64bits_withSeed(next->kind, strlen(next->kind), seed);
    seed = XXH3_64bits_withSeed(next->options, strlen(next->options), seed);
    return XXH3_64bits_withSeed(job, strlen(job), seed + builder->target.current.generation);
}

int builder_start(quire_builder *builder, const char *job)
{
    struct setup *setup = &builder->setup;
    struct manifest *next = &builder->next;
    *next = (struct manifest){.lineage = builder->joins ? 0 : next->lineage,
                              .fenced = next->fenced,
                              .page_size = (uint32_t)setup->options.page_size,
                              .parity = setup->parity + 1,
                              .dictionary_budget = setup->options.memory / 4};
    snprintf(next->kind, sizeof next->kind, "%s", setup->kind->name);
    kind_options_format(setup->kind, setup->values, next->options, sizeof next->options);
    if (builder->base) {
        next->parity = builder->base->manifest.parity;
        next->document_flags = builder->base->manifest.document_flags;
        next->dictionary_budget = builder->base->manifest.dictionary_budget;
        const struct address_list *catalog = &builder->base->manifest.catalog;
        TRY(address_list_add(&next->catalog, &builder->target.pool, catalog->addresses,
                             catalog->count));
        builder->base_slots = builder->base->slots;
    }
    TRY(choose_scratch(builder));
    sorter_init(&builder->doomed, setup->options.memory / 64, setup->scratch);
    sorter_init(&builder->newly_doomed, setup->options.memory / 64, setup->scratch);
    builder->catalog = (struct catalog_writer){
        .setup = setup, .target = &builder->target, .files = &next->catalog};
    builder->cutter = (struct cutter){.setup = setup,
                                      .target = &builder->target,
                                      .volumes = &builder->added,
                                      .dictionary = &builder->dictionary};
    if (job)
        TRY(leftovers_find(&builder->target, next->page_size, mark_of(builder, job)));
    if (builder->target.leftovers.has_orphan && builder->setup.has_base)
        setup_notice(setup,
                     "%s was last changed by Quire 0.1.0, which dropped its links, its folders and "
                     "its record of how files were read; adding its folders again brings them back",
                     folder_path(builder->target.folder));
    TRY(builder_plan(builder, setup->options.expected_bytes));
    return builder_mark(builder);
}

static int start_new(quire_builder *builder, const char *path)
{
    struct setup *setup = &builder->setup;
    if (setup->options.page_size == QUIRE_AUTO)
        setup->options.page_size = LEAST_PAGE_SIZE;
    TRY(setup_choose_kind(setup, NULL, NULL));
    TRY(setup_plan(setup)); /* so that a refusal leaves no trace */
    TRY(target_create(&builder->target, path, setup->options.flags & QUIRE_BUILD_FORCE));
    return builder_start(builder, "build");
}

static int start_change(quire_builder *builder, const char *path)
{
    if (!path)
        return error_set(ERROR_ARGUMENT, "changing an index needs its path");
    TRY(target_open(&builder->target, path));
    TRY(builder_set_base(builder, &builder->target.current));
    return builder_start(builder, "change");
}

static int make(int (*start)(quire_builder *builder, const char *path), const char *path,
                const quire_build_options *options, quire_builder **builder)
{
    if (!builder)
        return error_set(ERROR_ARGUMENT, "there is no place for the builder");
    int code = builder_new(options, builder);
    if (!code)
        code = start(*builder, path);
    if (code) {
        quire_builder_abandon(*builder);
        *builder = NULL;
    }
    return code;
}

quire_status quire_builder_create(const char *path, const quire_build_options *options,
                                  quire_builder **builder)
{
    return make(start_new, path, options, builder);
}

quire_status quire_builder_open(const char *path, const quire_build_options *options,
                                quire_builder **builder)
{
    return make(start_change, path, options, builder);
}

quire_index *quire_builder_base(quire_builder *builder)
{
    return builder->base;
}

const quire_plan *quire_builder_plan(const quire_builder *builder)
{
    return &builder->setup.plan;
}

/* ---- Documents ---- */

int builder_require_state(quire_builder *builder, bool in_document)
{
    if (!builder)
        return error_set(ERROR_ARGUMENT, "the builder is NULL");
    if (builder->fork_depth != fork_depth())
        return error_set(
            ERROR_ARGUMENT,
            "a builder cannot be used in a forked child: it stays with the process that made it");
    TRY(error_restore(&builder->failure));
    if (builder->in_document == in_document)
        return 0;
    return error_set(ERROR_ARGUMENT, in_document ? "no document has been begun"
                                                 : "a document has been begun and not ended");
}

int builder_sticking(quire_builder *builder, int code)
{
    error_keep(&builder->failure, code);
    return code;
}

quire_status quire_builder_expect(quire_builder *builder, uint64_t bytes)
{
    TRY(builder_require_state(builder, false));
    if (builder->repair)
        return QUIRE_OK;
    if (builder->added.count || builder->cutter.spool.pieces)
        return error_set(QUIRE_E_ARGUMENT, "the plan cannot change once documents have been added");
    return builder_sticking(builder, builder_plan(builder, bytes));
}

quire_status quire_builder_expect_documents(quire_builder *builder, uint64_t documents,
                                            uint64_t name_bytes)
{
    TRY(builder_require_state(builder, false));
    const uint64_t most = (uint64_t)1 << 48;
    builder->setup.table_bytes =
        DOC_USUAL_BYTES * min_u64(documents, most) + 2 * min_u64(name_bytes, most);
    return QUIRE_OK;
}

quire_status quire_builder_reserve(quire_builder *builder, uint64_t bytes)
{
    TRY(builder_require_state(builder, builder && builder->in_document));
    struct cutter *cutter = &builder->cutter;
    TRY(setup_reserve(&builder->setup, bytes));
    cutter->limit = min_u64(cutter->limit, builder->setup.plan.segment_size);
    return QUIRE_OK;
}

int builder_begin_document(quire_builder *builder, const char *name, size_t name_length,
                           uint64_t size_hint)
{
    if (!name)
        return error_set(QUIRE_E_ARGUMENT, "the name is NULL");
    if (name_length > QUIRE_MAX_NAME)
        return error_set(QUIRE_E_ARGUMENT,
                         "the name '%.60s...' has %zu bytes, and the limit is %zu", name,
                         name_length, QUIRE_MAX_NAME);
    memcpy(builder->name, name, name_length);
    builder->name_length = name_length;
    builder->size = 0;
    builder->first_nul = QUIRE_NONE;
    builder->in_document = true;
    XXH3_64bits_reset(builder->hash);
    return builder->repair ? 0
                           : builder_sticking(builder, cutter_begin(&builder->cutter, size_hint));
}

quire_status quire_builder_begin(quire_builder *builder, const char *name, size_t name_length,
                                 uint64_t size_hint)
{
    TRY(builder_require_state(builder, false));
    TRY(builder_begin_document(builder, name, name_length, size_hint));
    return builder_sticking(builder,
                            builder_doom_name(builder, 0, name, name_length, DOOM_REPLACED, NULL));
}

quire_status quire_builder_write(quire_builder *builder, const void *bytes, size_t length)
{
    TRY(builder_require_state(builder, true));
    if (!length)
        return QUIRE_OK;
    if (!bytes)
        return error_set(QUIRE_E_ARGUMENT, "the bytes are NULL");
    const char *nul = builder->first_nul == QUIRE_NONE ? memchr(bytes, 0, length) : NULL;
    if (nul)
        builder->first_nul = builder->size + (size_t)(nul - (const char *)bytes);
    builder->size += length;
    XXH3_64bits_update(builder->hash, bytes, length);
    return builder_sticking(builder, builder->repair
                                         ? repair_write(builder, bytes, length)
                                         : cutter_write(&builder->cutter, bytes, length));
}

int builder_end_document(quire_builder *builder, const quire_attributes *attributes)
{
    builder->in_document = false;
    if (builder->repair) {
        repair_end(builder);
        return 0;
    }
    struct doc_record record = {
        .hash = XXH3_64bits_digest(builder->hash),
        .first_nul = builder->first_nul,
        .flags = attributes->flags,
        .mode = attributes->mode,
        .seconds = attributes->modified_seconds,
        .nanoseconds = attributes->modified_nanoseconds,
        .name = (const uint8_t *)builder->name,
        .note = attributes->note,
        .name_length = builder->name_length,
        .note_length = attributes->note_length,
        .metadata = {attributes->metadata, attributes->metadata_length},
    };
    builder->next.document_flags |= attributes->flags;
    builder->next.fenced |=
        attributes->metadata_length && !(attributes->flags & QUIRE_DOCUMENT_FASTA);
    builder->added_slots++;
    builder->outcome.added++;
    return builder_sticking(builder, cutter_end(&builder->cutter, &record));
}

quire_status quire_builder_end(quire_builder *builder, const quire_attributes *given)
{
    quire_attributes attributes = QUIRE_ATTRIBUTES_INIT;
    TRY(builder_require_state(builder, true));
    TRY(sized_import(&attributes, given, "quire_attributes"));
    if (attributes.note_length > (attributes.note ? QUIRE_MAX_NOTE : 0))
        return error_set(QUIRE_E_ARGUMENT, "a note is NULL, or has more than %zu bytes",
                         QUIRE_MAX_NOTE);
    if (attributes.metadata_length > (attributes.metadata ? QUIRE_MAX_METADATA : 0))
        return error_set(
            QUIRE_E_ARGUMENT, "the metadata of '%.*s' is NULL, or has more than %zu bytes",
            (int)min_u64(builder->name_length, 500), builder->name, QUIRE_MAX_METADATA);
    return builder_end_document(builder, &attributes);
}

quire_status quire_builder_add(quire_builder *builder, const char *name, const void *bytes,
                               size_t length)
{
    if (length && !bytes)
        return error_set(QUIRE_E_ARGUMENT, "the bytes are NULL");
    TRY(quire_builder_begin(builder, name, name ? strlen(name) : 0, length));
    TRY(quire_builder_write(builder, bytes, length));
    return quire_builder_end(builder, NULL);
}
