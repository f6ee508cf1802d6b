#include "engine/build/transfer.h"

#include "engine/build/repair.h"
#include "engine/query/documents.h"

enum {
    DESCRIBED_AT_ONCE = 64,
    DESCRIBED_IN_LITTLE_MEMORY = 4, /* each may have a megabyte of metadata */
    LITTLE_MEMORY = 1 << 30,
    SPARSE = 8 /* one scan decodes the unwanted text too, unless there is so many times more */
};

int volume_open_alone(quire_builder *builder, const struct manifest *manifest,
                      const struct volume_entry *entry, quire_index **index)
{
    struct volume_entry own = {
        .address = entry->address, .length = entry->length, .pieces = entry->pieces};
    struct manifest alone = {.page_size = manifest->page_size, .volumes = {&own, 1, 1}};
    memcpy(alone.kind, manifest->kind, sizeof alone.kind);
    memcpy(alone.options, manifest->options, sizeof alone.options);
    quire_open_options options = setup_base_options(&builder->setup);
    TRY(index_open_version(builder->target.folder, &alone, &options, index));
    (*index)->manifest.volumes.entries = &(*index)->volumes->entry;
    if (!(*index)->volumes->failure)
        return 0;
    struct error failure = *(*index)->volumes->failure;
    quire_close(*index);
    *index = NULL;
    return error_set(failure.code == ERROR_IO ? ERROR_IO : ERROR_CORRUPT, "%s", failure.message);
}

struct measuring {
    const struct volume *volume;
    const struct run_set *set;
    uint64_t first_slot, bytes;
};

static void measure(struct task *task, void *context)
{
    struct measuring *measuring = context;
    const struct run_set *set = measuring->set;
    const struct doc_table *docs = &measuring->volume->docs;
    uint64_t from = measuring->first_slot, end = from + docs->pieces;
    for (size_t i = run_set_seek(set, from); i < set->count && set->runs[i].first < end; i++) {
        struct piece first = doc_table_piece(task, docs, max_u64(set->runs[i].first, from) - from);
        struct piece last = doc_table_piece(task, docs, min_u64(set->runs[i].end, end) - 1 - from);
        measuring->bytes += last.end - first.start - (last.number - first.number);
    }
    if (measuring->bytes > docs->length - (docs->pieces - 1))
        volume_corrupt(task, measuring->volume, "its documents are out of order");
}

int volume_bytes_of(quire_index *alone, const struct run_set *set, uint64_t first_slot,
                    uint64_t *bytes)
{
    struct measuring measuring = {alone->volumes, set, first_slot, 0};
    TRY(pager_run(alone->pager, measure, &measuring));
    *bytes = measuring.bytes;
    return 0;
}

/* ---- One volume ---- */

struct source {
    struct transfer *transfer;
    const struct volume_entry *entry;
    uint64_t first_slot, end_slot;
    bool continued;
    quire_index *index;
    quire_scan *scan;  /* NULL if none is open */
    uint64_t scan_end; /* the piece at which a scan should stop */
    bool cautious;     /* a scan has met damage */
};

static int reading(struct source *source, int code)
{
    source->transfer->damaged = is_damage(code);
    return code;
}

/* Copies a piece from *done on, out of the open scan for as long as that lasts. */
static int pour(struct source *source, uint64_t piece, uint64_t *done, bool *ended)
{
    for (const quire_chunk *chunk; !*ended;) {
        TRY(reading(source, quire_scan_next(source->scan, &chunk)));
        if (!chunk)
            return 0;
        if (chunk->document != piece || chunk->offset + chunk->length <= *done)
            continue;
        size_t skip = *done - chunk->offset, length = chunk->length - skip;
        const uint8_t *bytes = (const uint8_t *)chunk->bytes + skip;
        XXH3_64bits_update(source->transfer->builder->hash, bytes, length);
        TRY(cutter_write(&source->transfer->cutter, bytes, length));
        *done += length;
        *ended = chunk->last;
    }
    return 0;
}

/* A scan of many pieces may fail for damage to one that is not wanted. Each then gets its own. */
static int copy_text(struct source *source, uint64_t piece)
{
    uint64_t done = 0;
    for (bool ended = false; !ended;) {
        bool own = !source->scan && source->cautious;
        if (!source->scan)
            TRY(quire_scan_open(source->index, piece, 0, own ? 1 : source->scan_end - piece,
                                &source->scan));
        int code = pour(source, piece, &done, &ended);
        if (code && (own || !source->transfer->damaged))
            return code;
        source->cautious |= code != 0;
        source->transfer->damaged = false;
        if (own || !ended) {
            quire_scan_close(source->scan);
            source->scan = NULL;
        }
    }
    return 0;
}

/* Whether a repair has the original of a document whose own text cannot be read. */
static bool has_original(const struct transfer *transfer, uint64_t slot)
{
    const struct repair *repair = transfer->builder->repair;
    return repair && run_set_has(&repair->in_place, slot);
}

/* At the last piece of such a document. The earlier ones are passed over. */
static int copy_original(struct source *source, const quire_document *piece)
{
    struct transfer *transfer = source->transfer;
    struct doc_record record = document_record(piece);
    TRY(cutter_begin(&transfer->cutter, piece->size));
    TRY(repair_pour(transfer->builder->repair, source->first_slot + piece->number,
                    &transfer->cutter));
    return cutter_end(&transfer->cutter, &record);
}

static int copy_piece(struct source *source, const quire_document *piece)
{
    struct transfer *transfer = source->transfer;
    quire_builder *builder = transfer->builder;
    bool begins = piece->number || !source->entry->head_offset;
    bool ends = !source->continued || piece->number + 1 < source->entry->pieces;
    if (has_original(transfer, source->first_slot + piece->number))
        return copy_original(source, piece);
    if (transfer->nameless && begins && ends && !piece->size)
        return 0;
    if (begins) {
        XXH3_64bits_reset(builder->hash);
        TRY(cutter_begin(&transfer->cutter, ends ? piece->size : QUIRE_AUTO));
    }
    if (piece->size)
        TRY(copy_text(source, piece->number));
    if (!ends)
        return 0;
    if (XXH3_64bits_digest(builder->hash) != piece->hash)
        return reading(source, documents_mismatch(source->index, piece));
    struct doc_record record =
        transfer->nameless ? (struct doc_record){.first_nul = UINT64_MAX} : document_record(piece);
    builder->next.document_flags |= record.flags;
    return cutter_end(&transfer->cutter, &record);
}

static int copy_pieces(struct source *source, uint64_t first, uint64_t end)
{
    bool with_metadata = !source->transfer->nameless && source->index->volumes->docs.metadata.data;
    size_t most = with_metadata && source->transfer->builder->setup.options.memory < LITTLE_MEMORY
                      ? DESCRIBED_IN_LITTLE_MEMORY
                      : DESCRIBED_AT_ONCE;
    int code = 0;
    for (size_t count; !code && first < end; first += count) {
        quire_documents *set;
        count = min_u64(most, end - first);
        TRY(reading(source, quire_documents_range(source->index, first, count, &set)));
        code = with_metadata ? reading(source, quire_documents_load_metadata(set)) : 0;
        for (size_t i = 0; !code && i < count; i++)
            code = copy_piece(source, quire_documents_at(set, i));
        quire_documents_free(set);
    }
    return code;
}

static int copy_volume(struct source *source)
{
    const struct transfer *transfer = source->transfer;
    const struct run_set *wanted = transfer->wanted;
    uint64_t from = source->first_slot, end = source->end_slot, bytes;
    TRY(reading(source, volume_open_alone(transfer->builder, transfer->manifest, source->entry,
                                          &source->index)));
    TRY(reading(source, volume_bytes_of(source->index, wanted, from, &bytes)));
    size_t first = run_set_seek(wanted, from), stop = first;
    while (stop < wanted->count && wanted->runs[stop].first < end)
        stop++;
    for (size_t i = first; i < stop; i++) {
        size_t last = bytes >= source->entry->length / SPARSE ? stop - 1 : i;
        source->scan_end = min_u64(wanted->runs[last].end, end) - from;
        TRY(copy_pieces(source, max_u64(wanted->runs[i].first, from) - from,
                        min_u64(wanted->runs[i].end, end) - from));
    }
    return 0;
}

/* ---- All of them ---- */

void transfer_begin(struct transfer *transfer, struct volume_list *into,
                    struct dictionary_share *dictionary)
{
    quire_builder *builder = transfer->builder;
    transfer->cutter = (struct cutter){.setup = &builder->setup,
                                       .target = &builder->target,
                                       .volumes = into,
                                       .dictionary = dictionary,
                                       .limit = builder->cutter.limit};
    transfer->first_made = into->count;
}

int transfer_volumes(struct transfer *transfer, size_t first, size_t end, uint64_t first_slot)
{
    const struct volume_entry *entries = transfer->manifest->volumes.entries;
    for (size_t i = first; i < end; i++) {
        struct source source = {transfer, &entries[i], first_slot,
                                .continued = i + 1 < end && entries[i + 1].head_offset};
        first_slot += entries[i].pieces - source.continued;
        source.end_slot = first_slot + (source.continued && !has_original(transfer, first_slot));
        if (!run_set_count_in(transfer->wanted, source.first_slot, source.end_slot))
            continue;
        int code = copy_volume(&source);
        quire_scan_close(source.scan);
        quire_close(source.index);
        TRY(code);
    }
    return 0;
}

int transfer_end(struct transfer *transfer, int code)
{
    if (!code)
        code = builder_finish_cutter(&transfer->cutter, transfer->first_made);
    cutter_close(&transfer->cutter);
    return code;
}
