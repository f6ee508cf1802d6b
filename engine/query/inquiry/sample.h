/*
 * A uniform sample of a pattern's hits, in two steps. Where the hits are rows, rows are drawn at
 * random until there are enough hits among them, so that the others need not be listed. Then the
 * sample is picked from those hits, or from all, as they come by in order.
 */
#ifndef QUIRE_ENGINE_QUERY_INQUIRY_SAMPLE_H
#define QUIRE_ENGINE_QUERY_INQUIRY_SAMPLE_H

#include "engine/query/inquiry/plan.h"

/* Random numbers that depend only on the inquiry's seed and on one of its patterns. */
struct dice {
    uint64_t seed, thrown;
};

struct dice dice_for(const struct inquiry *inquiry, size_t pattern);

/*
 * Hands over the keys of a uniformly random set of hits, no smaller than the sample. Returns false,
 * having handed over none, if it is better to list them all.
 */
bool sample_draw(struct task *task, const struct plan *plan, struct dice *dice, struct hits *keys);

/* Whether to take the next of `left` hits, if `wanted` are yet to be taken (Knuth's Algorithm S).
 */
bool sample_takes(struct dice *dice, uint64_t wanted, uint64_t left);

#endif
