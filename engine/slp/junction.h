/* The text on either side of a junction. Reading l bytes of it takes O(l + h) time. */
#ifndef QUIRE_ENGINE_SLP_JUNCTION_H
#define QUIRE_ENGINE_SLP_JUNCTION_H

#include "engine/slp/index.h"

struct junction {
    uint32_t within;             /* the rule, or GRAMMAR_WHOLE_TEXT */
    uint64_t at;                 /* bytes of that to its left */
    uint64_t lengths[SLP_SIDES]; /* of its row's string and of its column's */
};

/* Checks the label. One round. */
struct junction junction_of(struct task *task, const struct slp *slp, uint32_t label);

/* A junction of row or column number `line`. */
struct junction junction_on(struct task *task, const struct slp *slp, enum slp_side side,
                            uint64_t line);

/*
 * Up to `most` bytes of one side, read away from the junction and starting `skip` bytes from it.
 * Returns how many there were.
 */
size_t junction_read(struct task *task, const struct slp *slp, const struct junction *junction,
                     enum slp_side side, uint64_t skip, size_t most, uint8_t *out);

/* Below, at or above 0 as that side, so read, is before the key, starts with it, or is after it. */
int junction_compare(struct task *task, const struct slp *slp, const struct junction *junction,
                     enum slp_side side, const uint8_t *key, size_t length);

/* Whether the pattern is primary at the junction, with `split` of its bytes to the left. */
bool junction_matches(struct task *task, const struct slp *slp, uint32_t label,
                      const uint8_t *pattern, size_t m, size_t split);

#endif
