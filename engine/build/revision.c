#include "engine/build/revision.h"

enum {
    DOCUMENT_WEIGHT = 64 /* about what its record takes, in bytes */
};

/* ---- The draft ---- */

static int collect_doomed(struct revision *revision)
{
    quire_builder *builder = revision->builder;
    for (size_t count = 1; count;) {
        const uint64_t *values;
        TRY(sorter_take(&builder->doomed, &values, &count));
        for (size_t i = 0; i < count; i++) {
            uint64_t slot = values[i] / DOOMS, why = values[i] % DOOMS;
            if (run_set_has(&revision->doomed, slot))
                continue;
            builder->outcome.replaced += why == DOOM_REPLACED;
            builder->outcome.removed += why == DOOM_REMOVED;
            TRY(run_set_add(&revision->doomed, revision->pool, slot, slot + 1));
        }
    }
    sorter_clear(&builder->doomed);
    return run_set_add_union(&revision->dead, revision->pool, &revision->draft.dead,
                             &revision->doomed, 0, UINT64_MAX, 0);
}

static int make_draft(struct revision *revision)
{
    const quire_builder *builder = revision->builder;
    struct manifest *draft = &revision->draft;
    *draft = builder->base ? builder->base->manifest : builder->next;
    struct volume_list kept = draft->volumes;
    draft->volumes = (struct volume_list){0};
    TRY(volume_list_add(&draft->volumes, revision->pool, kept.entries, kept.count));
    TRY(volume_list_add(&draft->volumes, revision->pool, builder->added.entries,
                        builder->added.count));
    POOL_ZERO(revision->pool, revision->lost_removed, draft->removed.count + 1);
    for (size_t i = 0; builder->base && i < draft->removed.count; i++)
        revision->lost_removed[i] = builder->base->volumes[kept.count + i].failure ||
                                    (builder->to_rebuild && builder->to_rebuild[kept.count + i]);
    return collect_doomed(revision);
}

static void add_to_chain(struct revision *revision, size_t volume)
{
    const quire_builder *builder = revision->builder;
    const struct volume_entry *entry = &revision->draft.volumes.entries[volume];
    bool added = volume >= revision->draft.volumes.count - builder->added.count;
    if (!entry->head_offset) {
        size_t number = revision->chain_count++;
        uint64_t slot = number ? revision->chains[number - 1].end_slot : 0;
        revision->chains[number] =
            (struct chain){.first = volume, .first_slot = slot, .end_slot = slot};
    }
    struct chain *chain = &revision->chains[revision->chain_count - 1];
    struct merge_candidate *candidate = &revision->candidates[revision->chain_count - 1];
    chain->end = volume + 1;
    chain->end_slot += entry->pieces - (entry->head_offset != 0);
    chain->sifted |= entry->sifted;
    candidate->live += entry->length - (entry->pieces - 1) + DOCUMENT_WEIGHT * entry->pieces;
    candidate->full |= entry->cut_at || entry->head_offset;
    candidate->fresh |= added || builder->joins;
    candidate->forced |= !added && builder->to_rebuild && builder->to_rebuild[volume];
}

static int find_chains(struct revision *revision)
{
    size_t volumes = revision->draft.volumes.count;
    POOL_NEW(revision->pool, revision->chains, volumes + 1);
    POOL_ZERO(revision->pool, revision->candidates, volumes + 1);
    for (size_t volume = 0; volume < volumes; volume++)
        add_to_chain(revision, volume);
    return 0;
}

struct chain *revision_chain_at(const struct revision *revision, uint64_t slot)
{
    size_t low = 0, high = revision->chain_count - 1;
    while (low < high) {
        size_t middle = high - (high - low) / 2;
        if (revision->chains[middle].first_slot <= slot)
            low = middle;
        else
            high = middle - 1;
    }
    return &revision->chains[low];
}

/* ---- What is dead ---- */

/* A volume that cannot be read counts as dead if all of it is, and else as alive. */
static int measure_dead(struct revision *revision, struct chain *chain)
{
    uint64_t slot = chain->first_slot;
    chain->dead_bytes = 0;
    for (size_t i = chain->first; i < chain->end; i++) {
        struct volume_entry *entry = &revision->draft.volumes.entries[i];
        uint64_t dead = run_set_count_in(&revision->dead, slot, slot + entry->pieces);
        entry->dead_bytes = dead == entry->pieces ? entry->length - (entry->pieces - 1) : 0;
        if (dead && dead < entry->pieces) {
            quire_index *alone = NULL;
            int code = volume_open_alone(revision->builder, &revision->draft, entry, &alone);
            if (!code)
                code = volume_bytes_of(alone, &revision->dead, slot, &entry->dead_bytes);
            quire_close(alone);
            TRY(is_damage(code) ? 0 : code);
        }
        chain->dead_bytes += entry->dead_bytes;
        slot += entry->pieces - 1;
    }
    return 0;
}

static int weigh_chain(struct revision *revision, size_t number)
{
    struct chain *chain = &revision->chains[number];
    struct merge_candidate *candidate = &revision->candidates[number];
    uint64_t dead = run_set_count_in(&revision->dead, chain->first_slot, chain->end_slot);
    uint64_t doomed = run_set_count_in(&revision->doomed, chain->first_slot, chain->end_slot);
    /* Dropping a chain that died in stages dissolves groups, which is merging's business. */
    if (dead == chain->end_slot - chain->first_slot && (dead == doomed || revision->merge_limit)) {
        chain->gone = true;
        *candidate = (struct merge_candidate){0};
        return 0;
    }
    /* The hits of a count-only index cannot be sifted, and a sifted chain may now be readable. */
    candidate->forced |= doomed && (chain->sifted || revision->builder->setup.traits.count_only);
    if (!dead || !revision->merge_limit)
        return 0;
    TRY(measure_dead(revision, chain));
    candidate->dead = chain->dead_bytes + DOCUMENT_WEIGHT * dead;
    candidate->live -= candidate->dead;
    return 0;
}

/* ---- Building again ---- */

static int make_plan(struct revision *revision)
{
    merge_policy_choose(revision->candidates, revision->chain_count, revision->merge_limit);
    uint64_t segments = 0, bytes = 0;
    for (size_t first = 0; first < revision->chain_count; first++) {
        for (size_t i = first; i < revision->candidates[first].run_end; i++) {
            struct chain *chain = &revision->chains[i];
            if (chain->gone)
                continue;
            struct volume_list volumes = {revision->draft.volumes.entries + chain->first,
                                          chain->end - chain->first, 0};
            segments += volumes.count;
            bytes += volume_list_text_bytes(&volumes) - chain->dead_bytes;
        }
    }
    return segments ? setup_plan_rewriting(&revision->builder->setup,
                                           revision->builder->target.folder, segments, bytes)
                    : 0;
}

/* If it fails for damage, *damaged is the chain at fault. */
static int rebuild_run(struct revision *revision, size_t first, size_t end, struct chain **damaged)
{
    quire_builder *builder = revision->builder;
    struct chain *chains = revision->chains;
    struct run_set living = {0};
    TRY(run_set_add_absent(&living, revision->pool, &revision->dead, chains[first].first_slot,
                           chains[end - 1].end_slot));
    struct volume_list rebuilt = {0};
    struct dictionary_share share = {builder->next.dictionary_budget,
                                     volume_list_text_bytes(&revision->draft.volumes)};
    struct transfer transfer = {builder, &revision->draft, .wanted = &living};
    transfer_begin(&transfer, &rebuilt, &share);
    int code = 0;
    for (struct chain *chain = chains + first; !code && chain < chains + end; chain++) {
        code = transfer_volumes(&transfer, chain->first, chain->end, chain->first_slot);
        *damaged = transfer.damaged ? chain : NULL;
    }
    TRY(transfer_end(&transfer, code));
    pool_free(revision->pool, living.runs);
    for (size_t i = first; i < end; i++) {
        builder->outcome.merged_segments += chains[i].gone ? 0 : chains[i].end - chains[i].first;
        chains[i].gone = revision->candidates[i].barred = true;
    }
    chains[first].rebuilt = rebuilt;
    return 0;
}

static int rebuild_runs(struct revision *revision, struct chain **damaged)
{
    *damaged = NULL;
    int code = make_plan(revision);
    if (revision->merge_limit && (code == ERROR_IO || code == ERROR_BUDGET)) {
        setup_notice(&revision->builder->setup, "segments are not merged: %s", error_message());
        revision->merge_limit = 0;
        code = make_plan(revision);
    }
    TRY(code);
    for (size_t i = 0; i < revision->chain_count; i++)
        if (revision->candidates[i].run_end)
            TRY(rebuild_run(revision, i, revision->candidates[i].run_end, damaged));
    return 0;
}

/* Each round that meets damage takes one chain a step further: forced, barred, and sifted. */
static int settle_chains(struct revision *revision)
{
    struct setup *setup = &revision->builder->setup;
    for (;;) {
        struct chain *damaged;
        int code = rebuild_runs(revision, &damaged);
        bool rebuilding = code;
        if (!code)
            code = revision_subtract(revision, &damaged);
        if (!code || !damaged)
            return code;
        struct merge_candidate *candidate = &revision->candidates[damaged - revision->chains];
        if (rebuilding) {
            setup_notice(setup, "%s; that segment is left as it is, and needs repair",
                         error_message());
            candidate->barred = revision->builder->left_damage = true;
        } else if (!candidate->barred) {
            candidate->forced = true;
            TRY(measure_dead(revision, damaged));
        } else if (setup->traits.count_only) {
            return code;
        } else {
            damaged->sifted = true;
        }
    }
}

/* ---- The next version ---- */

static int keep_chain(struct revision *revision, struct chain *chain)
{
    struct manifest *next = &revision->builder->next;
    struct volume_entry *entries = revision->draft.volumes.entries;
    if (revision->builder->setup.traits.count_only &&
        run_set_count_in(&revision->doomed, chain->first_slot, chain->end_slot))
        return error_set(ERROR_CORRUPT, "a damaged segment of an index that only counts cannot "
                                        "lose some of its documents and keep others");
    if (chain->sifted && (!entries[chain->first].sifted ||
                          run_set_count_in(&revision->doomed, chain->first_slot, chain->end_slot)))
        TRY(measure_dead(revision, chain));
    for (size_t i = chain->first; i < chain->end; i++)
        entries[i].sifted = chain->sifted;
    TRY(volume_list_add(&next->volumes, revision->pool, entries + chain->first,
                        chain->end - chain->first));
    return run_set_add_union(&next->dead, revision->pool, &revision->dead, &(struct run_set){0},
                             chain->first_slot, chain->end_slot, chain->next_slot);
}

/* The chains that one run of slots crosses are all kept, so they move together. */
static int renumber_group(const struct revision *revision, struct removed_group *group)
{
    struct run_set before = group->slots;
    group->slots = (struct run_set){0};
    for (const struct run_of_set *run = before.runs; run < before.runs + before.count; run++) {
        const struct chain *chain = revision_chain_at(revision, run->first);
        uint64_t shift = chain->next_slot - chain->first_slot;
        TRY(run_set_add(&group->slots, revision->pool, run->first + shift, run->end + shift));
    }
    return 0;
}

static int assemble(struct revision *revision)
{
    struct manifest *next = &revision->builder->next;
    uint64_t slot = 0;
    for (struct chain *chain = revision->chains; chain < revision->chains + revision->chain_count;
         chain++) {
        chain->next_slot = slot;
        TRY(chain->gone ? volume_list_add(&next->volumes, revision->pool, chain->rebuilt.entries,
                                          chain->rebuilt.count)
                        : keep_chain(revision, chain));
        slot +=
            chain->gone ? volume_list_slots(&chain->rebuilt) : chain->end_slot - chain->first_slot;
    }
    for (size_t i = 0; i < next->groups.count; i++)
        TRY(renumber_group(revision, &next->groups.groups[i]));
    return 0;
}

int builder_revise(quire_builder *builder)
{
    struct revision revision = {.builder = builder, .pool = &builder->target.pool};
    bool merges = builder->base && (builder->setup.options.flags & QUIRE_BUILD_MERGE);
    revision.merge_limit = merges ? builder->cutter.limit : 0;
    TRY(make_draft(&revision));
    builder_close_base(builder);
    if (run_set_size(&revision.dead) == volume_list_slots(&revision.draft.volumes))
        return 0;
    TRY(find_chains(&revision));
    for (size_t i = 0; i < revision.chain_count; i++)
        TRY(weigh_chain(&revision, i));
    TRY(settle_chains(&revision));
    return assemble(&revision);
}
