/*
 * What a kind offers if it keeps the suffixes of its text in sorted order, a row for each. The hits
 * of a pattern are then a range of rows, and questions about them cost reads by the size of their
 * answers, not by the number of hits. The terms of kind.h hold here too.
 */
#ifndef QUIRE_ENGINE_ROW_OPS_H
#define QUIRE_ENGINE_ROW_OPS_H

#include "engine/kind.h"

struct row_range {
    uint64_t first, end;
};

struct row_ops {
    /*
     * Each hit is one of these rows. Where the text is coded before it is sorted, there are also
     * rows among them that start in the middle of a byte, and are no hits.
     */
    struct row_range (*find)(struct task *task, const void *self, const uint8_t *pattern, size_t m);

    /* The hits in a stretch, not empty, of what find() gave for a pattern of m bytes. */
    void (*locate)(struct task *task, const void *self, struct row_range rows, size_t m,
                   struct hits *hits);

    /*
     * The length of the longest prefix of a pattern that occurs, for the cost of one search. A kind
     * that searches from the end of a pattern gives that of the longest suffix.
     */
    size_t (*reach)(struct task *task, const void *self, const uint8_t *pattern, size_t m);
    bool reaches_backward;

    /* Optional. Adds to counts[c] how often byte c follows a pattern, which may be empty. */
    void (*follow)(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                   uint64_t counts[256]);

    /* Optional. The same for upper bounds, with the reads of one search; false if it cannot tell.
     */
    bool (*bound_followers)(struct task *task, const void *self, const uint8_t *pattern, size_t m,
                            uint64_t most[256]);
};

#endif
