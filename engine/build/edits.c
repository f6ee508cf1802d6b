/* The steps of a change other than adding text: dropping, copying, the catalog, and withdrawing. */
#include "engine/build/builder.h"
#include "engine/query/documents.h"

/* ---- Dropping ---- */

int builder_doom(quire_builder *builder, uint64_t slot, enum doom why)
{
    uint64_t value = slot * DOOMS + why;
    return sorter_put(&builder->newly_doomed, &value, 1);
}

static int doom_in_base(quire_builder *builder, uint64_t slot, enum doom why)
{
    if (builder->repair)
        return 0;
    TRY(index_require_locate(builder->base, "remove or replace a document"));
    return builder_doom(builder, slot, why);
}

enum {
    CROWDED = 8 /* documents of one name, from which it is remembered that they are doomed */
};

static XXH128_hash_t *crowd_place(const struct crowd *crowd, XXH128_hash_t name)
{
    size_t i = name.low64 % crowd->capacity;
    while (crowd->names[i].high64 && !XXH128_isEqual(crowd->names[i], name))
        i = (i + 1) % crowd->capacity;
    return &crowd->names[i];
}

static int crowd_add(struct crowd *crowd, struct pool *pool, XXH128_hash_t name)
{
    if (2 * crowd->count >= crowd->capacity) {
        struct crowd larger = {.count = crowd->count, .capacity = 4 * crowd->count + 64};
        POOL_ZERO(pool, larger.names, larger.capacity);
        for (size_t i = 0; i < crowd->capacity; i++)
            if (crowd->names[i].high64)
                *crowd_place(&larger, crowd->names[i]) = crowd->names[i];
        pool_free(pool, crowd->names);
        *crowd = larger;
    }
    *crowd_place(crowd, name) = name;
    crowd->count++;
    crowd->grew = true;
    return 0;
}

struct dooming {
    quire_builder *builder;
    enum doom why;
    uint64_t count;
};

static int doom_found(void *context, uint64_t slot)
{
    struct dooming *dooming = context;
    dooming->count++;
    return doom_in_base(dooming->builder, slot, dooming->why);
}

int builder_doom_name(quire_builder *builder, size_t volumes, const char *name, size_t length,
                      enum doom why, bool *found)
{
    if (!builder->base || builder->repair)
        return 0;
    XXH128_hash_t hash = XXH3_128bits(name, length);
    hash.high64 |= 1;
    bool known = builder->crowd.count && crowd_place(&builder->crowd, hash)->high64;
    struct dooming dooming = {builder, why, 0};
    struct name_search search = {name,
                                 length,
                                 volumes ? volumes : builder->base->live_volumes,
                                 .passes_damage = !builder->joins,
                                 .found = doom_found,
                                 .context = &dooming};
    if (!known)
        TRY(documents_named(builder->base, &search));
    if (search.damage.code && !builder->told_of_damage)
        setup_notice(&builder->setup,
                     "%s; a document there cannot be replaced or removed by its name until the "
                     "index is repaired",
                     search.damage.message);
    builder->told_of_damage |= search.damage.code != 0;
    if (found)
        *found = known || dooming.count;
    return dooming.count >= CROWDED ? crowd_add(&builder->crowd, &builder->target.pool, hash) : 0;
}

quire_status quire_builder_remove(quire_builder *builder, const char *name, size_t name_length)
{
    TRY(builder_require_state(builder, false));
    if (!name)
        return error_set(QUIRE_E_ARGUMENT, "the name is NULL");
    bool found = false;
    TRY(builder_sticking(builder,
                         builder_doom_name(builder, 0, name, name_length, DOOM_REMOVED, &found)));
    return found || builder->repair ? QUIRE_OK
                                    : documents_not_found(builder->base, name, name_length);
}

static int require_base_document(quire_builder *builder, uint64_t document)
{
    TRY(builder_require_state(builder, false));
    if (!builder->base)
        return error_set(ERROR_ARGUMENT, "a new index has no documents of a base");
    return index_require_documents(builder->base, document, 1);
}

quire_status quire_builder_remove_number(quire_builder *builder, uint64_t document)
{
    TRY(require_base_document(builder, document));
    return builder_sticking(
        builder, doom_in_base(builder, index_slot(builder->base, document), DOOM_REMOVED));
}

/* ---- Withdrawing ---- */

static struct text_mark mark_text(const quire_builder *builder)
{
    return (struct text_mark){cutter_mark(&builder->cutter), builder->added_slots,
                              builder->outcome.added, builder->next.document_flags};
}

/* What has gone into a segment already is ended there, and dropped like a removed document. */
static int take_back_text(quire_builder *builder, const struct text_mark *mark)
{
    if (cutter_rewind(&builder->cutter, &mark->cutter)) {
        builder->added_slots = mark->slots;
    } else {
        if (builder->in_document)
            TRY(builder_end_document(builder, &(quire_attributes)QUIRE_ATTRIBUTES_INIT));
        for (uint64_t slot = mark->slots; slot < builder->added_slots; slot++)
            TRY(builder_doom(builder, builder->base_slots + slot, DOOM_WITHDRAWN));
    }
    builder->in_document = false;
    builder->outcome.added = mark->documents;
    builder->next.document_flags = mark->flags;
    return 0;
}

int builder_mark(quire_builder *builder)
{
    builder->mark = mark_text(builder);
    builder->crowd.grew = false;
    catalog_writer_mark(&builder->catalog);
    for (size_t count = builder->newly_doomed.count + builder->newly_doomed.spilled; count;) {
        const uint64_t *values;
        TRY(sorter_take(&builder->newly_doomed, &values, &count));
        TRY(sorter_put(&builder->doomed, values, count));
    }
    sorter_clear(&builder->newly_doomed);
    return 0;
}

quire_status quire_builder_mark(quire_builder *builder)
{
    TRY(builder_require_state(builder, false));
    return builder_sticking(builder, builder_mark(builder));
}

quire_status quire_builder_withdraw(quire_builder *builder)
{
    TRY(builder_require_state(builder, builder && builder->in_document));
    sorter_clear(&builder->newly_doomed);
    if (builder->crowd.grew) {
        pool_free(&builder->target.pool, builder->crowd.names);
        builder->crowd = (struct crowd){0};
    }
    catalog_writer_withdraw(&builder->catalog);
    TRY(builder_sticking(builder, take_back_text(builder, &builder->mark)));
    return builder_sticking(builder, builder_mark(builder));
}

/* ---- Copying ---- */

static int copy_text(quire_builder *builder, quire_scan *scan, const quire_document *document)
{
    for (const quire_chunk *chunk = NULL; !chunk || !chunk->last;) {
        TRY(quire_scan_next(scan, &chunk));
        if (!chunk)
            break;
        TRY(quire_builder_write(builder, chunk->bytes, chunk->length));
    }
    return XXH3_64bits_digest(builder->hash) == document->hash
               ? 0
               : documents_mismatch(builder->base, document);
}

static int copy(quire_builder *builder, const quire_document *document, const char *name,
                size_t name_length, uint32_t flags)
{
    struct text_mark before = mark_text(builder);
    quire_scan *scan;
    TRY(builder_begin_document(builder, name, name_length, document->size));
    struct error failure = {0};
    error_keep(&failure, quire_scan_open(builder->base, document->number, 0, 1, &scan));
    if (!failure.code)
        error_keep(&failure, copy_text(builder, scan, document));
    quire_scan_close(scan);
    if (failure.code) {
        if (!builder->failure.code)
            TRY(builder_sticking(builder, take_back_text(builder, &before)));
        return error_restore(&failure);
    }
    quire_attributes attributes = document_attributes(document);
    attributes.flags |= flags;
    TRY(quire_builder_end(builder, &attributes));
    return builder_sticking(builder,
                            builder_doom_name(builder, 0, name, name_length, DOOM_REPLACED, NULL));
}

quire_status quire_builder_copy(quire_builder *builder, uint64_t document, const char *name,
                                size_t name_length, uint32_t flags)
{
    quire_documents *set;
    TRY(require_base_document(builder, document));
    if (builder->repair)
        return QUIRE_OK;
    TRY(quire_documents_range(builder->base, document, 1, &set));
    int code = quire_documents_load_metadata(set);
    if (!code)
        code = copy(builder, quire_documents_at(set, 0), name, name_length, flags);
    quire_documents_free(set);
    return code;
}

/* ---- The catalog ---- */

static int put_item(quire_builder *builder, const struct item *item)
{
    TRY(builder_require_state(builder, builder && builder->in_document));
    if (item->key.length > (item->key.bytes ? QUIRE_MAX_KEY : 0))
        return error_set(ERROR_ARGUMENT, "a key is NULL, or has more than %zu bytes",
                         QUIRE_MAX_KEY);
    if (item->value.length > (item->value.bytes ? QUIRE_MAX_VALUE : 0))
        return error_set(ERROR_ARGUMENT, "a value is NULL, or has more than %zu bytes",
                         QUIRE_MAX_VALUE);
    return builder->repair ? 0
                           : builder_sticking(builder, catalog_writer_put(&builder->catalog, item));
}

quire_status quire_builder_put(quire_builder *builder, const void *key, size_t key_length,
                               const void *value, size_t value_length)
{
    return put_item(builder, &(struct item){{key, key_length}, {value, value_length}, false});
}

quire_status quire_builder_erase(quire_builder *builder, const void *key, size_t key_length)
{
    return put_item(builder, &(struct item){.key = {key, key_length}, .erased = true});
}

quire_status quire_builder_fence(quire_builder *builder)
{
    TRY(builder_require_state(builder, builder && builder->in_document));
    builder->next.fenced = true;
    return QUIRE_OK;
}
