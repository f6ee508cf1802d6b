#include "engine/query/documents.h"

#include <stdlib.h>

#include "engine/index/name_table.h"

/* ---- Descriptions ---- */

struct quire_documents {
    struct pool pool;
    const quire_index *index;
    size_t count;
    quire_document *items;
    char *free; /* room for names and notes */
    size_t room;
};

enum {
    STRINGS_AT_ONCE = 16 << 10,
    NAME_LANES = 64
};

struct describing {
    const quire_index *index;
    quire_documents *set;
};

static const char *keep(struct task *task, quire_documents *set, const uint8_t *bytes,
                        size_t length)
{
    if (length >= set->room) {
        set->room = max_u64(length + 1, min_u64(STRINGS_AT_ONCE, 128 * set->count));
        if (!(set->free = pool_alloc(&set->pool, set->room, 1)))
            task_raise(task, ERROR_MEMORY);
    }
    char *copy = length ? memcpy(set->free, bytes, length) : set->free;
    copy[length] = '\0';
    set->free += length + 1;
    set->room -= length + 1;
    return copy;
}

/* The volume with the document's last piece, whose record describes it. */
static const struct volume *home_of(struct task *task, const quire_index *index,
                                    const quire_document *document, uint64_t *piece)
{
    uint64_t slot = index_slot(index, document->number);
    const struct volume *volume = index_volume_at(index, slot, UINT64_MAX);
    volume_require_documents(task, volume);
    *piece = slot - volume->first_slot;
    return volume;
}

static void describe(struct task *task, const struct describing *describing,
                     quire_document *document)
{
    uint64_t number;
    const struct volume *volume = home_of(task, describing->index, document, &number);
    struct piece piece = doc_table_piece(task, &volume->docs, number);
    struct doc_record record;
    void *memory = doc_table_record(task, &volume->docs, number, &record);
    *document = (quire_document){
        .number = document->number,
        .name = keep(task, describing->set, record.name, record.name_length),
        .name_length = record.name_length,
        .size = volume_piece_offset(volume, number) + piece.end - piece.start,
        .hash = record.hash,
        .first_nul = record.first_nul,
        .flags = record.flags,
        .mode = record.mode,
        .modified_seconds = record.seconds,
        .modified_nanoseconds = record.nanoseconds,
        .note = keep(task, describing->set, record.note, record.note_length),
        .note_length = record.note_length,
    };
    task_free(task, memory);
}

/* How many documents from `first` on have their records on few enough pages to ask for at once. */
static size_t stride_from(struct task *task, const quire_documents *set, size_t first)
{
    enum {
        NEIGHBOURS = 32
    }; /* about as many records as fill a page */
    size_t end = first + 1;
    for (size_t pages = 1; end < set->count && pages < task_window(task) / 2; end++)
        pages += set->items[end].number / NEIGHBOURS != set->items[end - 1].number / NEIGHBOURS;
    return end - first;
}

static void describe_all(struct task *task, void *context)
{
    static void (*const steps[])(struct task *, const struct doc_table *,
                                 uint64_t) = {doc_table_want_place, doc_table_want_record};
    const struct describing *describing = context;
    quire_documents *set = describing->set;
    task_purpose(task, PURPOSE_TEXT);
    for (size_t first = 0, end; first < set->count; first = end) {
        end = first + stride_from(task, set, first);
        for (size_t step = 0; step < sizeof steps / sizeof *steps; step++) {
            for (size_t i = first; i < end; i++) {
                uint64_t piece;
                const struct volume *volume =
                    home_of(task, describing->index, &set->items[i], &piece);
                steps[step](task, &volume->docs, piece);
            }
        }
        for (size_t i = first; i < end; i++)
            describe(task, describing, &set->items[i]);
    }
}

static int fill(quire_index *index, const uint64_t *numbers, uint64_t first, quire_documents *set)
{
    TRY(index_require_documents(index, first, numbers ? 0 : set->count));
    POOL_NEW(&set->pool, set->items, set->count);
    for (size_t i = 0; i < set->count; i++) {
        set->items[i].number = numbers ? numbers[i] : first + i;
        TRY(index_require_documents(index, set->items[i].number, 1));
    }
    return pager_run(index->pager, describe_all, &(struct describing){index, set});
}

static int get(quire_index *index, const uint64_t *numbers, uint64_t first, size_t count,
               quire_documents **result)
{
    if (!index || !result)
        return error_set(ERROR_ARGUMENT,
                         "describing documents needs an index and a place for them");
    quire_documents *set = *result = calloc(1, sizeof *set);
    if (!set)
        return error_set(ERROR_MEMORY, "out of memory");
    pool_init(&set->pool, UINT64_MAX);
    set->index = index;
    set->count = count;
    int code = fill(index, numbers, first, set);
    if (code) {
        quire_documents_free(set);
        *result = NULL;
    }
    return code;
}

quire_status quire_documents_get(quire_index *index, const uint64_t *numbers, size_t n,
                                 quire_documents **documents)
{
    if (n && !numbers)
        return error_set(QUIRE_E_ARGUMENT, "the numbers of the documents are NULL");
    return get(index, numbers, 0, n, documents);
}

quire_status quire_documents_range(quire_index *index, uint64_t first, size_t n,
                                   quire_documents **documents)
{
    return get(index, NULL, first, n, documents);
}

/* A lane takes this many descriptions, so that neighbours share the unpacking of a block. */
enum {
    METADATA_STRIDE = 64,
    METADATA_LANES = 16
};

static void load_stride(struct task *task, void *context, uint64_t stride)
{
    quire_documents *set = context;
    const struct volume *loaded = NULL;
    struct value_block block = {0};
    size_t first = stride * METADATA_STRIDE, end = min_u64(set->count, first + METADATA_STRIDE);
    for (quire_document *document = set->items + first; document < set->items + end; document++) {
        uint64_t piece;
        const struct volume *volume = home_of(task, set->index, document, &piece);
        const struct value_store *store = &volume->docs.metadata;
        struct value value = {0};
        if (store->data) {
            if (volume != loaded || piece - block.first >= block.count)
                value_store_load(task, store, value_store_block_of(task, store, piece), &set->pool,
                                 &block);
            loaded = volume;
            section_require(task, store->directory, piece - block.first < block.count,
                            "it is out of order");
            value = block.values[piece - block.first];
        }
        document->metadata = value.length ? keep(task, set, value.bytes, value.length) : "";
        document->metadata_length = value.length;
    }
    pool_free(&set->pool, block.values);
}

static void load_metadata(struct task *task, void *context)
{
    const quire_documents *set = context;
    task_purpose(task, PURPOSE_TEXT);
    task_each_within(task, divide_up(set->count, METADATA_STRIDE), METADATA_LANES, load_stride,
                     context);
}

quire_status quire_documents_load_metadata(quire_documents *documents)
{
    if (!documents)
        return error_set(QUIRE_E_ARGUMENT, "the set of documents is NULL");
    return pager_run(documents->index->pager, load_metadata, documents);
}

const quire_document *quire_documents_at(const quire_documents *documents, size_t i)
{
    return i < documents->count ? &documents->items[i] : NULL;
}

void quire_documents_free(quire_documents *documents)
{
    if (documents)
        pool_clear(&documents->pool);
    free(documents);
}

int documents_each(quire_index *index, uint64_t first, uint64_t end, bool with_metadata,
                   int (*visit)(void *context, const quire_document *document), void *context)
{
    enum {
        AT_ONCE = 64
    }; /* at most 4.5 MB of names and notes */
    int code = 0;
    for (; !code && first < end; first += AT_ONCE) {
        quire_documents *set;
        TRY(get(index, NULL, first, min_u64(AT_ONCE, end - first), &set));
        code = with_metadata ? quire_documents_load_metadata(set) : 0;
        for (size_t i = 0; !code && i < set->count; i++)
            code = visit(context, &set->items[i]);
        quire_documents_free(set);
    }
    return code;
}

quire_attributes document_attributes(const quire_document *document)
{
    return (quire_attributes){sizeof(quire_attributes),
                              document->flags,
                              document->mode,
                              document->modified_seconds,
                              document->modified_nanoseconds,
                              document->note,
                              document->note_length,
                              document->metadata,
                              document->metadata_length};
}

struct doc_record document_record(const quire_document *document)
{
    return (struct doc_record){.hash = document->hash,
                               .first_nul = document->first_nul,
                               .flags = document->flags,
                               .mode = document->mode,
                               .seconds = document->modified_seconds,
                               .nanoseconds = document->modified_nanoseconds,
                               .name = (const uint8_t *)document->name,
                               .note = document->note,
                               .name_length = document->name_length,
                               .note_length = document->note_length,
                               .metadata = {document->metadata, document->metadata_length}};
}

/* ---- Names ---- */

struct look_up {
    quire_index *index;
    struct name_search *search;
    uint32_t hash;
    const uint64_t *keys; /* of the volumes to look in, or NULL for all */
    const struct volume *volume;
};

/* From the last namesake back, over a run of dead ones in one step. */
static void look_in_volume(struct task *task, void *context)
{
    const struct look_up *look_up = context;
    const struct name_search *search = look_up->search;
    const struct volume *volume = look_up->volume;
    const struct run_set *dead = &look_up->index->manifest.dead;
    volume_require_documents(task, volume);
    for (uint64_t piece = volume->entry.pieces;
         doc_table_previous_named(task, &volume->docs, look_up->hash, &piece);) {
        uint64_t slot = volume->first_slot + piece;
        if (run_set_has(dead, slot)) {
            piece -= min_u64(piece, slot - dead->runs[run_set_seek(dead, slot)].first);
        } else if (doc_table_is_named(task, &volume->docs, piece, search->name, search->length)) {
            error_keep(&look_up->search->stop, search->found(search->context, slot));
            if (search->last_only || search->stop.code)
                return;
        }
    }
}

static void try_volume(struct task *task, void *context, uint64_t item)
{
    struct look_up look_up = *(const struct look_up *)context;
    size_t number = look_up.keys ? (uint32_t)look_up.keys[item] : item;
    look_up.volume = &look_up.index->volumes[number];
    if (number >= look_up.search->volumes || !volume_piece_ends(look_up.volume, 0))
        return;
    int code = task_try(task, look_in_volume, &look_up);
    if (look_up.search->passes_damage && code == ERROR_CORRUPT)
        error_keep(&look_up.search->damage, code);
    else
        task_check(task, code);
}

static void look_in_all(struct task *task, void *context)
{
    struct look_up *look_up = context;
    size_t count = look_up->search->volumes;
    task_purpose(task, PURPOSE_TEXT);
    if (!look_up->index->info.damaged_segments)
        look_up->keys = name_table_find(task, look_up->index, look_up->hash, &count);
    task_each_within(task, count, NAME_LANES, try_volume, context);
}

int documents_named(quire_index *index, struct name_search *search)
{
    struct look_up look_up = {index, search, .hash = doc_name_hash(search->name, search->length)};
    TRY(pager_run(index->pager, look_in_all, &look_up));
    return error_restore(&search->stop);
}

int documents_mismatch(const quire_index *index, const quire_document *document)
{
    const char *path = folder_path(index->folder);
    return error_set(ERROR_CORRUPT, "%s is damaged: document '%.500s' does not match its hash",
                     path ? path : "the index", document->name);
}

int documents_not_found(const quire_index *index, const char *name, size_t length)
{
    const char *path = index ? folder_path(index->folder) : NULL;
    return error_set(ERROR_NOT_FOUND, "%s has no document named '%.*s'", path ? path : "the index",
                     (int)min_u64(length, 500), name);
}

static int keep_last(void *context, uint64_t slot)
{
    uint64_t *after = context;
    *after = max_u64(*after, slot + 1);
    return 0;
}

quire_status quire_find(quire_index *index, const char *name, size_t length, uint64_t *document)
{
    if (!index || !name || !document)
        return error_set(QUIRE_E_ARGUMENT,
                         "quire_find needs an index, a name and a place for the result");
    uint64_t after = 0;
    TRY(documents_named(index,
                        &(struct name_search){name, length, index->live_volumes, .last_only = true,
                                              .found = keep_last, .context = &after}));
    if (!after)
        return documents_not_found(index, name, length);
    *document = index_document(index, after - 1);
    return QUIRE_OK;
}
