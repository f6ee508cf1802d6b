/*
 * The suffixes of a job's text in sorted order, made in memory if that fits and on disk if not.
 *
 * There are n rows and no sentinel: bytes compare as unsigned, and a suffix sorts before the
 * longer ones that it is a prefix of.
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_ORDER_H
#define QUIRE_ENGINE_SHARED_SUFFIX_ORDER_H

#include "engine/job.h"

enum suffix_column {
    SUFFIX_POSITION = 1,
    SUFFIX_LCP = 2, /* and the branch byte */
    SUFFIX_BWT = 4
};

enum {
    SUFFIX_LCP_CAP = 255 /* the highest cap that can be asked for */
};

struct suffix_request {
    unsigned columns;
    unsigned lcp_cap; /* longer common prefixes are given as this */
    uint64_t spare;   /* room that the finished order must leave in the job's pool */
    struct progress progress;
    /*
     * May be NULL. Some steps of a sort in memory leave cores idle, so it calls this beside them,
     * on another thread. It may take `spare` of the pool. A sort on disk does not call it.
     */
    int (*meanwhile)(void *context, struct progress progress);
    void *context;
};

/* Where rows are copied to. A column that is NULL is left out; others must have been requested. */
struct suffix_rows {
    uint64_t *position;
    uint16_t *lcp;   /* with the row before; 0 in row 0 */
    uint8_t *branch; /* text[position + lcp]: meaningless where the LCP is at its cap */
    uint8_t *bwt;    /* text[position - 1]; text[n - 1] for position 0 */
};

struct suffix_order;

/* While it works it may take all the room in the job's pool. */
int suffix_order_build(const struct job *job, const struct suffix_request *request,
                       struct suffix_order **order);

/* Rows [first, first + count), from any thread. Cheapest in runs of a thousand or more. */
int suffix_order_read(const struct suffix_order *order, uint64_t first, size_t count,
                      const struct suffix_rows *rows);

/* Says that rows before `end` will not be read again, so that their scratch space can go. */
void suffix_order_discard(struct suffix_order *order, uint64_t end);

/* The text, if the order holds it in memory, or else NULL. */
const uint8_t *suffix_order_text(const struct suffix_order *order);

/* Accepts NULL. */
void suffix_order_close(struct suffix_order *order);

/* For a kind's plan: the default size of a segment, and what sorting n bytes takes. */
uint64_t suffix_order_segment_size(uint64_t memory, unsigned columns);
void suffix_order_estimate(uint64_t n, uint64_t memory, const struct suffix_request *request,
                           uint64_t *peak_memory, uint64_t *scratch_bytes);

#endif
