/* From a pattern's primary occurrences to all of them. */
#ifndef QUIRE_ENGINE_KINDS_SLP_OCCURRENCES_H
#define QUIRE_ENGINE_KINDS_SLP_OCCURRENCES_H

#include "engine/kind.h"
#include "engine/kinds/slp/index.h"

/* The way to the engine, which is told of no position, and no more of them, than fit the text. */
struct outlet {
    const struct slp *slp;
    struct hits *hits;
    uint64_t last; /* the last position at which the pattern fits */
    uint64_t total;
};

static inline void outlet_put(struct task *task, struct outlet *outlet, const uint64_t *positions,
                              size_t count)
{
    uint64_t highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = max_u64(highest, positions[i]);
    outlet->total += count;
    slp_require(task, outlet->slp, highest <= outlet->last && outlet->total <= outlet->last + 1,
                "occurrences do not fit the text");
    outlet->hits->put(task, outlet->hits, positions, count);
}

/*
 * Counts by propagation (section 5.5 of the paper), which visits once each rule that holds the
 * pattern: O(min(h occ, rules)) time and memory, and a round for each level. It goes no higher than
 * a popular symbol, whose number of uses in the text is stored.
 */
uint64_t slp_count(struct task *task, const struct slp *slp, const uint8_t *pattern, size_t m);

/*
 * Locates likewise, in text order, in O(1) more time for each occurrence. If that would take more
 * than about `most_steps`, it returns false and has reported nothing.
 */
bool slp_locate_propagating(struct task *task, struct outlet *outlet, const uint8_t *pattern,
                            size_t m, uint64_t most_steps);

/* Follows each occurrence up by itself (section 5.2): O(h) steps each, and the first come soon. */
void slp_locate_climbing(struct task *task, struct outlet *outlet, const uint8_t *pattern,
                         size_t m);

#endif
