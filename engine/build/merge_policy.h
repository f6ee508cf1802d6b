/*
 * Which segments a change should build again. It decides from sizes alone, and does nothing.
 *
 * The unit is a chain: one volume, or several that documents run across. Only neighbours are
 * merged, so that documents keep their order. The rules:
 *
 *   - A chain is stale, and is built again, once half of it is dead, or less if it is small.
 *   - A run of chains is merged if none of them is over 3/5 of it. So a byte's segment grows by two
 *     thirds whenever it is indexed again, which can happen only a logarithmic number of times.
 *   - A run grows outwards from a chain that is new or stale, by neighbours that are at most twice
 *     as large as the run so far, or cheap. So a small change never sets off a large merge.
 *   - A full chain is left alone unless it is stale.
 */
#ifndef QUIRE_ENGINE_BUILD_MERGE_POLICY_H
#define QUIRE_ENGINE_BUILD_MERGE_POLICY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct merge_candidate {
    uint64_t live, dead; /* bytes */
    bool full;           /* building it again would cut it as it is cut */
    bool fresh;          /* this change brought it */
    bool forced;         /* it has to be built again */
    bool barred;         /* it must not be, whatever the rest says */
    size_t run_end;      /* out: where the run that starts here ends, or 0 if none does */
};

/* `limit` is the most text that one segment may hold. With 0, only what is forced is chosen. */
void merge_policy_choose(struct merge_candidate *chains, size_t count, uint64_t limit);

/* Whether removed text of `bytes` in `segments` should be indexed again with `fresh` more. */
bool merge_policy_absorbs(uint64_t fresh, uint64_t bytes, size_t segments, uint64_t limit);

#endif
