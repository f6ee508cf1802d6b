/*
 * The text of removed documents, indexed again so that counts can subtract it.
 *
 * It lies in groups, each of which knows the slots that it stands for. A group lasts until a chain
 * with any of those slots is dropped or built again, or until it is merged with newer removed text.
 * What is left of it is then read once more from the chains in which it lies dead.
 */
#include "engine/build/revision.h"

struct removal {
    struct revision *revision;
    struct group_list groups;
    uint64_t *bytes; /* of each group */
    bool *dissolved;
    struct run_set wanted; /* the slots of the new group */
};

static bool is_subtracted(const struct chain *chain)
{
    return !chain->gone && !chain->sifted;
}

static bool still_holds(const struct revision *revision, const struct run_set *slots)
{
    const struct chain *end = revision->chains + revision->chain_count;
    for (const struct run_of_set *run = slots->runs; run < slots->runs + slots->count; run++)
        for (const struct chain *chain = revision_chain_at(revision, run->first);
             chain < end && chain->first_slot < run->end; chain++)
            if (!is_subtracted(chain))
                return false;
    return true;
}

static int survey_groups(struct removal *removal)
{
    const struct revision *revision = removal->revision;
    TRY(manifest_groups(&revision->draft, revision->pool, 0, &removal->groups));
    POOL_ZERO(revision->pool, removal->bytes, removal->groups.count + 1);
    POOL_ZERO(revision->pool, removal->dissolved, removal->groups.count + 1);
    for (size_t i = 0, volume = 0; i < removal->groups.count; i++) {
        const struct removed_group *group = &removal->groups.groups[i];
        removal->bytes[i] = volume_list_text_bytes(
            &(struct volume_list){revision->draft.removed.entries + volume, group->volumes, 0});
        removal->dissolved[i] = !still_holds(revision, &group->slots);
        for (size_t end = volume + group->volumes; volume < end; volume++)
            removal->dissolved[i] |= revision->lost_removed[volume];
    }
    return 0;
}

/* Newer groups are mostly smaller, so one pass from the end finds those worth merging. */
static void absorb_groups(struct removal *removal)
{
    const struct revision *revision = removal->revision;
    uint64_t fresh = 0;
    for (size_t i = 0; i < revision->chain_count; i++)
        fresh += is_subtracted(&revision->chains[i]) ? revision->chains[i].dead_bytes : 0;
    for (size_t i = 0; i < removal->groups.count; i++)
        fresh -= removal->dissolved[i] ? 0 : min_u64(fresh, removal->bytes[i]);

    for (size_t i = removal->groups.count; i--;) {
        size_t volumes = removal->groups.groups[i].volumes;
        if (removal->dissolved[i] || (!fresh && volumes == 1) ||
            !merge_policy_absorbs(fresh, removal->bytes[i], volumes, revision->merge_limit))
            continue;
        removal->dissolved[i] = true;
        fresh += removal->bytes[i];
    }
}

static int gather_wanted(struct removal *removal)
{
    const struct revision *revision = removal->revision;
    struct run_set loose = {0}, united = {0}; /* the first is in no order */
    for (size_t i = 0; i <= removal->groups.count; i++) {
        bool is_group = i < removal->groups.count;
        const struct run_set *set = is_group ? &removal->groups.groups[i].slots : &revision->doomed;
        if (!set->count || (is_group && !removal->dissolved[i]))
            continue;
        POOL_RESERVE(revision->pool, loose.runs, loose.capacity, loose.count + set->count);
        memcpy(loose.runs + loose.count, set->runs, set->count * sizeof *set->runs);
        loose.count += set->count;
    }
    TRY(run_set_add_unsorted(&united, revision->pool, loose.runs, loose.count));
    pool_free(revision->pool, loose.runs);

    for (size_t i = 0; i < revision->chain_count; i++) {
        const struct chain *chain = &revision->chains[i];
        if (is_subtracted(chain))
            TRY(run_set_add_union(&removal->wanted, revision->pool, &united, &(struct run_set){0},
                                  chain->first_slot, chain->end_slot, chain->first_slot));
    }
    pool_free(revision->pool, united.runs);
    return 0;
}

static int keep_groups(const struct removal *removal, struct manifest *next)
{
    const struct revision *revision = removal->revision;
    next->removed.count = next->groups.count = 0;
    for (size_t i = 0, volume = 0; i < removal->groups.count; i++) {
        const struct removed_group *group = &removal->groups.groups[i];
        if (!removal->dissolved[i]) {
            TRY(volume_list_add(&next->removed, revision->pool,
                                revision->draft.removed.entries + volume, group->volumes));
            TRY(group_list_add(&next->groups, revision->pool, group));
        }
        volume += group->volumes;
    }
    return 0;
}

static int index_wanted(struct removal *removal, struct manifest *next, struct chain **damaged)
{
    struct revision *revision = removal->revision;
    /* These volumes are only counted in, so R would save them no reads. */
    struct dictionary_share no_dictionary = {0, QUIRE_AUTO};
    struct transfer transfer = {revision->builder, &revision->draft, &removal->wanted,
                                .nameless = true};
    transfer_begin(&transfer, &next->removed, &no_dictionary);
    int code = 0;
    for (size_t i = 0; !code && i < revision->chain_count; i++) {
        struct chain *chain = &revision->chains[i];
        code = transfer_volumes(&transfer, chain->first, chain->end, chain->first_slot);
        *damaged = transfer.damaged ? chain : NULL;
    }
    TRY(transfer_end(&transfer, code));
    struct removed_group group = {next->removed.count - transfer.first_made, removal->wanted};
    return group.volumes ? group_list_add(&next->groups, revision->pool, &group) : 0;
}

int revision_subtract(struct revision *revision, struct chain **damaged)
{
    struct removal removal = {.revision = revision};
    struct manifest *next = &revision->builder->next;
    *damaged = NULL;
    TRY(survey_groups(&removal));
    if (revision->merge_limit)
        absorb_groups(&removal);
    TRY(gather_wanted(&removal));
    TRY(keep_groups(&removal, next));
    return index_wanted(&removal, next, damaged);
}
