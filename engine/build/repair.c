#include "engine/build/repair.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engine/build/transfer.h"
#include "engine/options.h"
#include "engine/query/documents.h"
#include "engine/verify/verify.h"

/* ---- Pages ---- */

static int mend_pages(quire_builder *builder)
{
    const struct manifest *current = &builder->target.current;
    size_t files = manifest_file_count(current);
    for (size_t i = 0; i < files; i++) {
        uint64_t lost = 0;
        TRY(progress_report(setup_progress(&builder->setup), "checking pages", i, files));
        TRY(segment_mend(builder->target.folder, current->page_size, manifest_file(current, i),
                         &builder->outcome.mended_pages, &lost));
    }
    return 0;
}

/* ---- Which documents are lost ---- */

struct survey {
    quire_builder *builder;
    struct run_of_set *suspects; /* documents that findings name, in no order */
    size_t count, capacity;
    struct error failure;
};

static int add_suspects(struct survey *survey, const quire_damage *damage)
{
    POOL_RESERVE(&survey->builder->target.pool, survey->suspects, survey->capacity,
                 survey->count + 1);
    survey->suspects[survey->count++] =
        (struct run_of_set){damage->first_document, damage->first_document + damage->documents, 0};
    return 0;
}

static void note_finding(void *context, const quire_damage *damage)
{
    struct survey *survey = context;
    if (damage->documents)
        error_keep(&survey->failure, add_suspects(survey, damage));
}

static int read_text(quire_builder *builder, quire_scan *scan, const quire_document *document)
{
    XXH3_64bits_reset(builder->hash);
    for (const quire_chunk *chunk = NULL; !chunk || !chunk->last;) {
        TRY(quire_scan_next(scan, &chunk));
        if (!chunk)
            break;
        XXH3_64bits_update(builder->hash, chunk->bytes, chunk->length);
    }
    return XXH3_64bits_digest(builder->hash) == document->hash ? 0 : ERROR_CORRUPT;
}

/* Fails unless the document can be read whole. */
static int try_document(quire_builder *builder, struct casualty *casualty)
{
    quire_documents *set;
    quire_scan *scan = NULL;
    TRY(quire_documents_range(builder->base, casualty->number, 1, &set));
    const quire_document *document = quire_documents_at(set, 0);
    int code = quire_documents_load_metadata(set);
    casualty->described = !code;
    casualty->size = document->size;
    casualty->hash = document->hash;
    if (!code && document->size &&
        !(code = quire_scan_open(builder->base, casualty->number, 0, 1, &scan)))
        code = read_text(builder, scan, document);
    quire_scan_close(scan);
    quire_documents_free(set);
    return code;
}

static int try_suspect(quire_builder *builder, uint64_t number)
{
    struct repair *repair = builder->repair;
    struct casualty casualty = {number, index_slot(builder->base, number), .original = QUIRE_NONE};
    TRY(progress_report(setup_progress(&builder->setup), "trying documents", number,
                        builder->base->documents));
    int code = try_document(builder, &casualty);
    if (!is_damage(code))
        return code;
    POOL_RESERVE(&builder->target.pool, repair->casualties, repair->capacity, repair->count + 1);
    repair->casualties[repair->count++] = casualty;
    builder->to_rebuild[index_volume_at(builder->base, casualty.slot, 0)->number] = true;
    return 0;
}

/* A finding names all that it may have cost. Only what really cannot be read is given up. */
static int find_casualties(quire_builder *builder)
{
    struct repair *repair = builder->repair;
    quire_index *base = builder->base;
    struct survey survey = {.builder = builder};
    POOL_ZERO(&builder->target.pool, builder->to_rebuild, base->volume_count + 1);
    struct verification verification = {base, note_finding, &survey,
                                        .unsound = builder->to_rebuild};
    TRY(verify_index(&verification,
                     repair->options.flags & QUIRE_REPAIR_DEEP ? QUIRE_VERIFY_DEEP : 0));
    TRY(error_restore(&survey.failure));
    for (size_t i = 0; i < base->volume_count; i++)
        builder->to_rebuild[i] |= base->volumes[i].entry.sifted || verification.disagrees;

    struct run_set suspects = {0};
    TRY(run_set_add_unsorted(&suspects, &builder->target.pool, survey.suspects, survey.count));
    for (size_t i = 0; i < suspects.count; i++)
        for (uint64_t number = suspects.runs[i].first; number < suspects.runs[i].end; number++)
            TRY(try_suspect(builder, number));
    return repair_list_wanted(repair, &builder->target.pool);
}

static void verify_items(struct task *task, void *reader)
{
    catalog_reader_verify(task, reader);
}

static int survey_catalog(quire_builder *builder)
{
    struct address_list *files = &builder->next.catalog;
    bool drops = builder->repair->options.flags & QUIRE_REPAIR_DROP_LOST;
    size_t kept = 0;
    for (size_t i = 0; i < files->count; i++) {
        struct catalog_reader reader;
        int code = catalog_reader_open(&reader, builder->target.folder, builder->next.page_size,
                                       files->addresses + i, 1);
        if (!code)
            code = pager_run(reader.pager, verify_items, &reader);
        catalog_reader_close(&reader);
        TRY(is_damage(code) ? 0 : code);
        if (code)
            setup_notice(&builder->setup, "%s; what the catalog had there is %s", error_message(),
                         drops ? "dropped" : "lost");
        builder->repair->catalog_is_lost |= code && !drops;
        if (!code || !drops)
            files->addresses[kept++] = files->addresses[i];
    }
    files->count = kept;
    return 0;
}

static int start(quire_builder *builder, const char *path, const quire_repair_options *given)
{
    quire_repair_options options = QUIRE_REPAIR_OPTIONS_INIT;
    TRY(sized_import(&options, given, "quire_repair_options"));
    if (options.flags & ~(QUIRE_REPAIR_DEEP | QUIRE_REPAIR_DROP_LOST))
        return error_set(ERROR_ARGUMENT, "unknown flags for repairing");
    TRY(target_open(&builder->target, path));
    POOL_ZERO(&builder->target.pool, builder->repair, 1);
    builder->repair->options = options;
    builder->setup.options.expected_bytes = QUIRE_AUTO;
    builder->setup.options.flags &= ~QUIRE_BUILD_MERGE;
    TRY(mend_pages(builder));
    TRY(builder_set_base(builder, &builder->target.current));
    TRY(builder_start(builder, "repair"));
    int code = verify_manifests(builder->target.folder);
    TRY(code == ERROR_CORRUPT ? 0 : code);
    builder->repair->manifest_is_bad = code;
    TRY(survey_catalog(builder));
    return find_casualties(builder);
}

quire_status quire_builder_repair(const char *path, const quire_build_options *options,
                                  const quire_repair_options *repair, quire_builder **builder)
{
    if (!path || !builder)
        return error_set(QUIRE_E_ARGUMENT, "repairing needs a path and a place for the builder");
    int code = builder_new(options, builder);
    if (!code)
        code = start(*builder, path, repair);
    if (code) {
        quire_builder_abandon(*builder);
        *builder = NULL;
    }
    return code;
}

quire_status quire_repair(const char *path, const quire_build_options *options,
                          const quire_repair_options *repair)
{
    quire_builder *builder;
    TRY(quire_builder_repair(path, options, repair, &builder));
    return quire_builder_finish(builder, NULL, NULL);
}

/* ---- What becomes of them ---- */

/* For a document whose segment has to stay: the original is added, as if it had been edited. */
static int append_original(quire_builder *builder, const struct casualty *casualty,
                           quire_documents *set)
{
    TRY(quire_documents_load_metadata(set));
    struct doc_record record = document_record(quire_documents_at(set, 0));
    TRY(cutter_begin(&builder->cutter, casualty->size));
    TRY(repair_pour(builder->repair, casualty->slot, &builder->cutter));
    TRY(cutter_end(&builder->cutter, &record));
    builder->added_slots++;
    return builder_doom(builder, casualty->slot, DOOM_WITHDRAWN);
}

static int settle_casualty(quire_builder *builder, const struct casualty *casualty, bool rebuilds)
{
    struct repair *repair = builder->repair;
    bool found =
        casualty->original != QUIRE_NONE && (rebuilds || !builder->setup.traits.count_only);
    quire_fate fate = found                                            ? QUIRE_FATE_RESTORED
                      : repair->options.flags & QUIRE_REPAIR_DROP_LOST ? QUIRE_FATE_DROPPED
                                                                       : QUIRE_FATE_LOST;
    builder->outcome.restored += fate == QUIRE_FATE_RESTORED;
    builder->outcome.lost += fate == QUIRE_FATE_LOST;
    quire_documents *set;
    int code = quire_documents_range(builder->base, casualty->number, 1, &set);
    TRY(is_damage(code) && !found ? 0 : code);
    if (repair->options.report)
        repair->options.report(repair->options.context, casualty->number,
                               set ? quire_documents_at(set, 0) : NULL, fate);
    if (found && rebuilds)
        code = run_set_add(&repair->in_place, &builder->target.pool, casualty->slot,
                           casualty->slot + 1);
    else if (found)
        code = append_original(builder, casualty, set);
    else
        code = fate == QUIRE_FATE_DROPPED ? builder_doom(builder, casualty->slot, DOOM_REMOVED) : 0;
    quire_documents_free(set);
    return code;
}

int repair_settle(quire_builder *builder)
{
    const struct repair *repair = builder->repair;
    const quire_index *base = builder->base;
    size_t next = 0;
    for (size_t first = 0, end; first < base->live_volumes; first = end) {
        for (end = first + 1; base->volumes[end - 1].continued; end++)
            continue;
        uint64_t end_slot = base->volumes[end - 1].first_slot + base->volumes[end - 1].entry.pieces;
        bool rebuilds = true;
        for (size_t i = next; i < repair->count && repair->casualties[i].slot < end_slot; i++)
            rebuilds &= repair->casualties[i].original != QUIRE_NONE ||
                        (repair->options.flags & QUIRE_REPAIR_DROP_LOST);
        for (; next < repair->count && repair->casualties[next].slot < end_slot; next++)
            TRY(settle_casualty(builder, &repair->casualties[next], rebuilds));
        if (!rebuilds)
            memset(builder->to_rebuild + first, 0, (end - first) * sizeof(bool));
    }
    builder->idle = !repair->manifest_is_bad && !builder->outcome.restored &&
                    builder->next.catalog.count == base->manifest.catalog.count &&
                    !memchr(builder->to_rebuild, true, base->volume_count);
    return 0;
}

int repair_result(const quire_builder *builder)
{
    const char *path = folder_path(builder->target.folder);
    uint64_t lost = builder->outcome.lost;
    if (lost)
        return error_set(ERROR_CORRUPT, "%s is still damaged: %" PRIu64 " of its documents %s lost",
                         path, lost, lost == 1 ? "is" : "are");
    if (builder->repair->catalog_is_lost)
        return error_set(ERROR_CORRUPT, "%s is still damaged: part of its catalog is lost", path);
    if (builder->left_damage)
        return error_set(ERROR_CORRUPT, "%s is still damaged: a segment could not be built again",
                         path);
    return 0;
}
