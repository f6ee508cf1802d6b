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
    SUFFIX_LCP = 2,
    SUFFIX_BWT = 4,
    SUFFIX_BRANCH = 8 /* an order with LCPs has these too */
};

enum {
    SUFFIX_LCP_CAP = 255 /* the highest cap that can be asked for */
};

struct suffix_request {
    unsigned columns;
    unsigned lcp_cap; /* longer common prefixes are given as this */
    uint64_t spare;   /* room that the finished order must leave in the job's pool */
    struct progress progress;
};

/* Where rows are copied to. A column that is NULL is left out; others must be the reader's. */
struct suffix_rows {
    uint64_t *position;
    uint8_t *lcp;    /* with the row before; 0 in row 0 */
    uint8_t *branch; /* text[position + lcp]: meaningless where the LCP is at its cap */
    uint8_t *bwt;    /* text[position - 1]; text[n - 1] for position 0 */
};

struct suffix_order;

/* While it works it may take all the room in the job's pool. */
int suffix_order_build(const struct job *job, const struct suffix_request *request,
                       struct suffix_order **order);

/* One thread's way into some columns of an order. Any that is still open goes with the order. */
struct suffix_reader;

int suffix_reader_open(struct suffix_order *order, unsigned columns, struct suffix_reader **reader);

/* Accepts NULL. */
void suffix_reader_close(struct suffix_reader *reader);

/* What a reader takes of the pool at most. */
uint64_t suffix_reader_memory(const struct suffix_order *order);

/* Rows [first, first + count). Cheapest in runs of a thousand or more. */
int suffix_reader_read(struct suffix_reader *reader, uint64_t first, size_t count,
                       const struct suffix_rows *rows);

/*
 * Says that some rows will be read in order, after those that were expected before, so that an
 * order on disk can fetch them ahead. It keeps SUFFIX_EXPECTED runs in mind, of any length.
 */
void suffix_reader_expect(struct suffix_reader *reader, uint64_t first, uint64_t count);

enum {
    SUFFIX_EXPECTED = 4
};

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
