/* How the hits of one pattern of an inquiry are to be found, and finding them. */
#ifndef QUIRE_ENGINE_QUERY_INQUIRY_PLAN_H
#define QUIRE_ENGINE_QUERY_INQUIRY_PLAN_H

#include "engine/query/inquiry/listing.h"

/*
 * Fragments that make up a strand, whose allowances, with one added to each, add up to one more
 * than the mismatches. So every hit keeps within the allowance of at least one fragment.
 */
struct strand_plan {
    const struct strand_pattern *strand;
    size_t count; /* if 1, the hits of its listing are just the hits of the strand */
    struct fragment fragments[QUIRE_MAX_MISMATCHES + 1];
    struct listing listings[QUIRE_MAX_MISMATCHES + 1];
};

struct plan {
    const struct inquiry *inquiry;
    size_t pattern;
    struct strand_plan strands[2];
};

/* Its memory is the query's. */
void plan_make(struct task *task, const struct inquiry *inquiry, size_t pattern, struct plan *plan);

/* Hands over the key of each hit once, in any order. */
void plan_find(struct task *task, const struct plan *plan, struct hits *keys);

/* The same for one strand. */
void plan_find_strand(struct task *task, const struct inquiry *inquiry,
                      const struct strand_plan *plan, struct hits *keys);

/* Takes positions, and hands over their keys. */
struct keying {
    struct hits hits;
    const struct inquiry *inquiry;
    uint64_t tag;
    struct hits *keys;
};

/* For the hits of a string that stands for a whole strand. */
struct keying keying_for(const struct inquiry *inquiry, const struct strand_pattern *strand,
                         const struct variant_string *variant, struct hits *keys);

#endif
