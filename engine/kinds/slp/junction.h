/* The text on either side of a junction. Reading l bytes of it takes O(l + h) time. */
#ifndef QUIRE_ENGINE_KINDS_SLP_JUNCTION_H
#define QUIRE_ENGINE_KINDS_SLP_JUNCTION_H

#include "engine/kinds/slp/index.h"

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

enum {
    JUNCTION_MATCH_MOST = 64
};

/* Whether a pattern of up to so many bytes is primary there, with `split` of them to the left. */
bool junction_matches(struct task *task, const struct slp *slp, uint32_t label,
                      const uint8_t *pattern, size_t m, size_t split);

/*
 * The sides of junctions that a query has compared, as far as it has read them. All binary searches
 * start at the same lines, and a periodic pattern meets the same few junctions at every split.
 */
struct junction_cache {
    const struct slp *slp;
    size_t m;

    /* The rest is zero at first. */
    struct cached_side *sides;
    size_t side_count;
    uint64_t bytes, bytes_read;
    struct expander *expander; /* made once the query has read many times the pattern's length */
};

/* A side of the junction with this label, or of any on this line. */
struct side_name {
    enum slp_side side;
    bool is_line;
    uint32_t number;
};

/* Below, at or above 0 as that side is before the key, starts with it, or is after it. */
int junction_compare(struct task *task, struct junction_cache *cache, struct side_name name,
                     const uint8_t *key, size_t length);

void junction_cache_clear(struct task *task, struct junction_cache *cache);

#endif
