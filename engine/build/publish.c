/* The end of a change: publishing it, or abandoning it. */
#include <stdlib.h>

#include "engine/build/repair.h"
#include "engine/build/revision.h"
#include "engine/options.h"
#include "io/base/forks.h"

int builder_finish_cutter(struct cutter *cutter, size_t first)
{
    TRY(cutter_finish(cutter));
    for (size_t i = first; i + 1 < cutter->volumes->count; i++)
        cutter->volumes->entries[i].cut_at = cutter->setup->plan.segment_size;
    return 0;
}

int builder_publish(quire_builder *builder, struct manifest *manifest)
{
    struct target *target = &builder->target;
    TRY(target_publish(target, manifest));
    if (target->lock.refused)
        setup_notice(&builder->setup,
                     "the file system of %s has no locks: let only one writer run at a time, and "
                     "open the index again after each change",
                     folder_path(target->folder));
    if (folder_sync_was_refused(target->folder))
        setup_notice(&builder->setup,
                     "the file system of %s cannot sync a folder: a crash of the machine soon "
                     "after a change may undo it, or damage the index",
                     folder_path(target->folder));
    return 0;
}

static void give_notices(quire_builder *builder, bool had_base)
{
    const struct manifest *next = &builder->next;
    uint64_t dictionary = manifest_dictionary_bytes(next);
    char taken[16], budget[16];
    if (had_base && dictionary > next->dictionary_budget)
        setup_notice(&builder->setup,
                     "the dictionary R now takes %s of RAM, past its budget of %s; compacting the "
                     "index restores it",
                     size_text(dictionary, taken), size_text(next->dictionary_budget, budget));
    if (builder->setup.traits.wants_one_segment && builder->added.count > 1)
        setup_notice(&builder->setup,
                     "the text was cut into %zu segments, and kind %s cannot use what repeats "
                     "between them; more memory or larger segments would make the index smaller",
                     builder->added.count, next->kind);
}

static int publish_change(quire_builder *builder)
{
    bool had_base = builder->base;
    TRY(builder_finish_cutter(&builder->cutter, 0));
    TRY(builder_mark(builder));
    TRY(builder_revise(builder));
    TRY(catalog_writer_finish(&builder->catalog));
    TRY(builder_publish(builder, &builder->next));
    give_notices(builder, had_base);
    return 0;
}

void builder_tell_outcome(quire_builder *builder)
{
    quire_outcome *outcome = builder->setup.options.outcome;
    if (!outcome)
        return;
    builder->outcome.struct_size = outcome->struct_size;
    builder->outcome.published = !builder->idle;
    builder->outcome.indexed_bytes = builder->setup.bytes_before + builder->setup.bytes_done;
    memcpy(outcome, &builder->outcome, outcome->struct_size);
}

static int publish(quire_builder *builder)
{
    TRY(builder_require_state(builder, false));
    if (builder->repair)
        TRY(repair_settle(builder));
    if (!builder->idle)
        TRY(publish_change(builder));
    else if (target_may_delete(&builder->target))
        target_sweep(&builder->target, &builder->target.current);
    builder_tell_outcome(builder);
    return builder->repair ? repair_result(builder) : 0;
}

static int open_result(quire_builder *builder, const quire_open_options *given, quire_index **index)
{
    struct folder *folder = builder->target.folder;
    if (folder_path(folder))
        return quire_open(folder_path(folder), given, index);
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    TRY(sized_import(&options, given, "quire_open_options"));
    options.device = QUIRE_DEVICE_MEMORY;
    builder->target.folder = NULL;
    return index_open_folder(folder, &options, UINT64_MAX, index);
}

quire_status quire_builder_finish(quire_builder *builder, const quire_open_options *options,
                                  quire_index **index)
{
    int code = 0;
    if (index)
        *index = NULL;
    if (!builder)
        return error_set(QUIRE_E_ARGUMENT, "the builder is NULL");
    if (!index && !folder_path(builder->target.folder))
        code = error_set(QUIRE_E_ARGUMENT, "an index built in memory needs a place for its handle");
    if (!code)
        code = publish(builder);
    if (!code && index)
        code = open_result(builder, options, index);
    quire_builder_abandon(builder);
    return code;
}

int builder_conclude(quire_builder *builder, int code)
{
    if (!code)
        return quire_builder_finish(builder, NULL, NULL);
    quire_builder_abandon(builder);
    return code;
}

void quire_builder_abandon(quire_builder *builder)
{
    /* A child's copy is left as it is: its files are the parent's, and a thread may be midway. */
    if (!builder || builder->fork_depth != fork_depth())
        return;
    cutter_close(&builder->cutter);
    if (builder->repair)
        scratch_close(builder->repair->originals);
    sorter_clear(&builder->doomed);
    sorter_clear(&builder->newly_doomed);
    quire_close(builder->base);
    target_close(&builder->target);
    XXH3_freeState(builder->hash);
    free(builder->name);
    free(builder);
}
