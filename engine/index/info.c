/* What an index is, where its bytes go, and what it has read. */
#include "engine/index/index.h"
#include "engine/options.h"

struct ledger {
    quire_section_info *rows;
    size_t count, capacity;
};

static int enter(quire_index *index, struct ledger *ledger, const char *name, uint64_t bytes,
                 uint64_t resident)
{
    size_t i = 0;
    while (i < ledger->count && strcmp(ledger->rows[i].name, name) != 0)
        i++;
    if (!bytes)
        return 0;
    if (i == ledger->count) {
        POOL_RESERVE(&index->pool, ledger->rows, ledger->capacity, i + 1);
        ledger->rows[ledger->count++] = (quire_section_info){name, 0, 0};
    }
    ledger->rows[i].bytes += bytes;
    ledger->rows[i].resident_bytes += resident;
    index->info.index_bytes += bytes;
    index->info.resident_bytes += resident;
    return 0;
}

static int enter_volume(quire_index *index, struct ledger *ledger, const struct volume *volume)
{
    const struct segment *segment = &volume->file.segment;
    if (volume->failure) {
        index->info.damaged_segments++;
        return enter(index, ledger, "damaged", volume->entry.address.pages * segment->page_size, 0);
    }
    if (index->sleepy)
        return enter(index, ledger, "segments", volume->entry.address.pages * segment->page_size,
                     0);
    TRY(enter(index, ledger, "header", 2 * volume->file.header_pages * segment->page_size, 0));
    for (size_t i = 0; i < segment->section_count; i++) {
        const struct section *section = &segment->sections[i];
        uint64_t bytes = section_pages(section) * segment->page_size;
        TRY(enter(index, ledger, section->name, section->extent->twin ? 2 * bytes : bytes,
                  section->flags & SECTION_RESIDENT ? bytes : 0));
    }
    if (segment->in_memory || (index->options.flags & QUIRE_OPEN_PRELOAD))
        index->info.loaded_bytes += volume->file.pool.used;
    return 0;
}

static double locate_ratio(const quire_index *index, const struct ledger *ledger)
{
    uint64_t rows = 0;
    for (size_t i = 0; i < index->volume_count; i++)
        rows += index->volumes[i].failure ? 0 : index->volumes[i].entry.length;
    for (size_t i = 0; rows && index->kind->locate_section && i < ledger->count; i++)
        if (!strcmp(ledger->rows[i].name, index->kind->locate_section))
            return (double)ledger->rows[i].bytes / (4.0 * (double)rows);
    return 0;
}

int index_describe(quire_index *index)
{
    const struct manifest *manifest = &index->manifest;
    index->info = (quire_info){
        .kind = manifest->kind,
        .options = manifest->options,
        .format = manifest_format(manifest),
        .generation = manifest->generation,
        .documents = index->documents,
        .removed_documents = run_set_size(&manifest->dead),
        .segments = index->volume_count,
        .page_size = manifest->page_size,
        .text_bytes = manifest_text_bytes(manifest),
        .document_flags = manifest->document_flags,
        .can_locate = !index->traits.count_only,
        .locate_section = index->kind->locate_section,
    };
    struct ledger ledger = {0};
    TRY(enter(index, &ledger, "manifest", 2 * manifest->bytes, 0));
    for (size_t i = 0; i < index->volume_count; i++)
        TRY(enter_volume(index, &ledger, &index->volumes[i]));
    for (size_t i = 0; i < manifest->catalog.count; i++)
        TRY(enter(index, &ledger, "catalog",
                  manifest->catalog.addresses[i].pages * manifest->page_size, 0));
    index->info.sections = ledger.rows;
    index->info.section_count = ledger.count;
    index->info.c = locate_ratio(index, &ledger);
    return 0;
}

const quire_info *quire_get_info(const quire_index *index)
{
    return &index->info;
}

quire_status quire_get_stats(const quire_index *index, quire_stats *result)
{
    quire_stats stats = QUIRE_STATS_INIT;
    if (!result)
        return error_set(QUIRE_E_ARGUMENT, "quire_get_stats needs a place for them");
    TRY(sized_import(&stats, result, "quire_stats"));
    struct pager_totals totals = pager_totals(index->pager);
    bool manifest_read = index->manifest_reads != 0;
    stats = (quire_stats){
        .struct_size = result->struct_size,
        .device =
            pager_device(index->pager) == PAGER_URING ? QUIRE_DEVICE_URING : QUIRE_DEVICE_PREAD,
        .direct = pager_is_direct(index->pager),
        .queries = atomic_load(&index->queries),
        .occurrences = atomic_load(&index->occurrences),
        .rounds = totals.rounds + manifest_read,
        .requests = totals.requests + manifest_read,
    };
    if (index->options.device == QUIRE_DEVICE_MEMORY)
        stats.device = QUIRE_DEVICE_MEMORY;
    memcpy(stats.reads, totals.reads, sizeof stats.reads);
    stats.reads[PURPOSE_RESIDENT] += index->manifest_reads;
    memcpy(result, &stats, result->struct_size);
    return QUIRE_OK;
}
