/*
 * The last step of a change: from the draft, which is the base with the added segments after it, to
 * the next version. Each chain of the draft is kept, dropped, or built again with its neighbours.
 *
 * Segments never change, so a removed document in a chain that is kept stays where it is, and its
 * slot is marked dead. Hits are sifted by those marks. Counts cannot be, so the removed text is
 * indexed again, in volumes whose counts are subtracted (removal.c). Damage never stops a change:
 * a chain that cannot be read is left out of merging, and one whose removed text cannot be read is
 * built again without it or, failing that, has its counts made by sifting.
 */
#ifndef QUIRE_ENGINE_BUILD_REVISION_H
#define QUIRE_ENGINE_BUILD_REVISION_H

#include "engine/build/merge_policy.h"
#include "engine/build/transfer.h"

/* A volume of the draft, or several that documents run across. */
struct chain {
    size_t first, end; /* volumes */
    uint64_t first_slot, end_slot;
    uint64_t dead_bytes; /* 0 until it has been measured */
    bool sifted;
    bool gone;                  /* dropped, or built again */
    struct volume_list rebuilt; /* what the run that starts here has become */
    uint64_t next_slot;         /* its first in the next version */
};

struct revision {
    quire_builder *builder;
    struct pool *pool;
    struct manifest draft;
    struct run_set doomed; /* the slots that this change kills */
    struct run_set dead;   /* those and the ones dead already */
    struct chain *chains;
    struct merge_candidate *candidates; /* one for each chain */
    size_t chain_count;
    uint64_t merge_limit; /* 0 if the change does not merge */
    bool *lost_removed;   /* for each volume of removed text, whether it must be made again */
};

/* Fills the lists of the builder's `next`, and closes its base. */
int builder_revise(quire_builder *builder);

/* The chain that holds a slot. */
struct chain *revision_chain_at(const struct revision *revision, uint64_t slot);

/*
 * In removal.c. Gives `next` its volumes and groups of removed text, with slots as in the draft. If
 * that fails for damage, *damaged is the chain at fault.
 */
int revision_subtract(struct revision *revision, struct chain **damaged);

#endif
