/* Compaction: a new build whose input is the index's own text. */
#include "engine/build/transfer.h"
#include "engine/verify/verify.h"

/* Whether building the same text again would cut it into about as many segments. */
static bool is_well_cut(const quire_builder *builder, const struct manifest *current)
{
    const struct volume_list *volumes = &current->volumes;
    uint64_t limit = builder->cutter.limit, total = 0;
    /* A kind with a gauge cuts by the memory, of which the budget for R is a record. */
    bool all_full = !builder->setup.kind->gauge ||
                    current->dictionary_budget >= builder->next.dictionary_budget / 8 * 7;
    for (size_t i = 0; i < volumes->count; i++) {
        const struct volume_entry *entry = &volumes->entries[i];
        if (entry->length > limit + limit / 8)
            return false;
        all_full &= i + 1 == volumes->count || entry->cut_at >= limit / 8 * 7;
        total += entry->length;
    }
    return all_full || volumes->count <= max_u64(1, divide_up(total, limit));
}

static bool is_compact(const quire_builder *builder, const struct manifest *current)
{
    const struct manifest *next = &builder->next;
    return !current->dead.count && !current->removed.count && !builder->converts &&
           manifest_dictionary_bytes(current) <= next->dictionary_budget &&
           is_well_cut(builder, current);
}

/* Damage is not a failure here: it is a reason to build the index again. */
static int check_sound(quire_builder *builder, const struct manifest *current, bool *sound)
{
    int code = verify_manifests(builder->target.folder);
    for (size_t i = 0; !code && i < manifest_file_count(current); i++) {
        quire_index *alone = NULL;
        TRY(progress_report(setup_progress(&builder->setup), "checking pages", 0, 1));
        if (i < current->volumes.count)
            code = volume_open_alone(builder, current, &current->volumes.entries[i], &alone);
        quire_close(alone);
        if (!code)
            code = segment_check(builder->target.folder, current->page_size,
                                 manifest_file(current, i), NULL, NULL);
    }
    *sound = !code;
    return is_damage(code) ? 0 : code;
}

static int rebuild(quire_builder *builder, const struct manifest *current)
{
    struct run_set living = {0};
    TRY(run_set_add_absent(&living, &builder->target.pool, &current->dead, 0,
                           volume_list_slots(&current->volumes)));
    TRY(builder_plan(builder, manifest_text_bytes(current)));
    TRY(setup_plan_rewriting(&builder->setup, builder->target.folder,
                             current->volumes.count + current->removed.count,
                             manifest_text_bytes(current)));
    TRY(catalog_writer_take(&builder->catalog, &current->catalog, current->page_size));
    builder->outcome.merged_segments = current->volumes.count + current->removed.count;
    struct transfer transfer = {builder, current, .wanted = &living};
    transfer_begin(&transfer, &builder->added, &builder->dictionary);
    return transfer_end(&transfer, transfer_volumes(&transfer, 0, current->volumes.count, 0));
}

static int compact(quire_builder *builder, const char *path)
{
    const struct manifest *current = &builder->target.current;
    TRY(target_open(&builder->target, path));
    TRY(builder_take_make(builder, current));
    builder->setup.options.expected_bytes = QUIRE_AUTO;
    builder->converts |=
        builder->setup.options.parity >= 0 && builder->setup.parity + 1 != current->parity;
    TRY(builder_start(builder, "compact"));
    if (is_compact(builder, current))
        TRY(check_sound(builder, current, &builder->idle));
    int code = builder->idle ? 0 : rebuild(builder, current);
    return code == ERROR_CORRUPT ? error_set(code, "%s; repair the index first", error_message())
                                 : code;
}

quire_status quire_compact(const char *path, const quire_build_options *options)
{
    if (!path)
        return error_set(QUIRE_E_ARGUMENT, "compacting an index needs its path");
    quire_builder *builder;
    int code = builder_new(options, &builder);
    return builder_conclude(builder, code ? code : compact(builder, path));
}
