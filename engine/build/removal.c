/*
 * Removing documents. Segments never change, so a removed document stays where it is and its slot
 * is marked dead. Hits are sifted by those marks. Counts cannot be, so the removed text is indexed
 * again, in volumes whose counts are subtracted. Only a chain of volumes (one, or several joined by
 * seams) that dies all at once is simply dropped.
 */
#include "engine/build/builder.h"

struct removal {
    quire_builder *builder;
    struct pool *pool;
    struct run_set doomed;
    struct run_set subtracted; /* the doomed slots outside the dropped chains */
};

static int collect_doomed(struct removal *removal)
{
    quire_outcome *outcome = &removal->builder->outcome;
    for (size_t count = 1; count;) {
        const uint64_t *slots;
        TRY(sorter_take(&removal->builder->doomed, &slots, &count));
        for (size_t i = 0; i < count; i++) {
            uint64_t slot = slots[i] / DOOMS, why = slots[i] % DOOMS;
            if (run_set_has(&removal->doomed, slot))
                continue;
            outcome->replaced += why == DOOM_REPLACED;
            outcome->removed += why == DOOM_REMOVED;
            TRY(run_set_add(&removal->doomed, removal->pool, slot, slot + 1));
        }
    }
    sorter_clear(&removal->builder->doomed);
    return 0;
}

static int keep_chains(struct removal *removal)
{
    const quire_index *base = removal->builder->base;
    struct manifest *next = &removal->builder->next;
    const struct run_set none = {0}, *doomed = &removal->doomed;
    uint64_t kept_slots = 0;
    for (size_t first = 0, last = 0; first < base->live_volumes; first = ++last) {
        while (base->volumes[last].continued)
            last++;
        uint64_t from = base->volumes[first].first_slot,
                 end = base->volumes[last].first_slot + base->volumes[last].entry.pieces;
        if (run_set_rank(doomed, end) - run_set_rank(doomed, from) == end - from)
            continue;
        TRY(volume_list_add(&next->volumes, removal->pool, base->manifest.volumes.entries + first,
                            last + 1 - first));
        TRY(run_set_add_union(&next->dead, removal->pool, &base->manifest.dead, doomed, from, end,
                              kept_slots));
        TRY(run_set_add_union(&removal->subtracted, removal->pool, &none, doomed, from, end, from));
        kept_slots += end - from;
    }
    return volume_list_add(&next->removed, removal->pool, base->manifest.removed.entries,
                           base->manifest.removed.count);
}

/* The copies need no names, and empty documents need no copies. */
static int copy_doomed(quire_scan *scan, struct cutter *cutter)
{
    for (const quire_chunk *chunk;;) {
        TRY(quire_scan_next(scan, &chunk));
        if (!chunk)
            return 0;
        if (!chunk->length && !chunk->offset)
            continue;
        if (!chunk->offset)
            TRY(cutter_begin(cutter, QUIRE_AUTO));
        TRY(cutter_write(cutter, chunk->bytes, chunk->length));
        if (chunk->last)
            TRY(cutter_end(cutter, &(struct doc_record){.first_nul = UINT64_MAX}));
    }
}

static int index_removed_text(struct removal *removal, struct cutter *cutter)
{
    quire_index *base = removal->builder->base;
    for (size_t i = 0; i < removal->subtracted.count; i++) {
        const struct run_of_set *run = &removal->subtracted.runs[i];
        quire_scan *scan;
        TRY(quire_scan_open(base, index_document(base, run->first), 0, run->end - run->first,
                            &scan));
        int code = copy_doomed(scan, cutter);
        quire_scan_close(scan);
        TRY(code);
    }
    return cutter_finish(cutter);
}

int builder_carry_over(quire_builder *builder)
{
    struct removal removal = {.builder = builder, .pool = &builder->target.pool};
    TRY(collect_doomed(&removal));
    struct manifest draft = builder->keeps_base ? builder->base->manifest : builder->next;
    struct volume_list before = draft.volumes;
    draft.volumes = (struct volume_list){0};
    TRY(volume_list_add(&draft.volumes, removal.pool, before.entries, before.count));
    TRY(volume_list_add(&draft.volumes, removal.pool, builder->added.entries,
                        builder->added.count));
    if (!removal.doomed.count) {
        builder->next.volumes = draft.volumes;
        builder->next.removed = draft.removed;
        builder->next.dead = draft.dead;
        return 0;
    }
    quire_close(builder->base);
    builder->setup.has_base = true;
    quire_open_options options = setup_base_options(&builder->setup);
    TRY(index_open_version(builder->target.folder, &draft, &options, &builder->base));
    if (run_set_size(&removal.doomed) == builder->base->documents)
        return 0;
    TRY(keep_chains(&removal));

    /* These volumes are only counted in, so R would save them no reads. */
    struct dictionary_share no_dictionary = {0, QUIRE_AUTO};
    struct cutter cutter = {.setup = &builder->setup,
                            .target = &builder->target,
                            .volumes = &builder->next.removed,
                            .dictionary = &no_dictionary,
                            .limit = builder->cutter.limit};
    int code = index_removed_text(&removal, &cutter);
    cutter_close(&cutter);
    return code;
}
