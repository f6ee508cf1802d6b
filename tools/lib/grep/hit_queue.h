/* The hits of all of a plan's probes, by document and offset, in bounded memory. If hits are
 * proof, a document may have only one, whose offset means nothing. */
#ifndef QUIRE_TOOLS_LIB_GREP_HIT_QUEUE_H
#define QUIRE_TOOLS_LIB_GREP_HIT_QUEUE_H

#include "tools/lib/grep/plan.h"

/* Set the first three members and zero the rest. */
struct hit_queue {
    quire_index *index;
    const struct plan *plan;
    uint64_t limit; /* of hits for each probe, or QUIRE_ALL */

    quire_hit *hits; /* those from `next` to `count` are waiting; the caller moves `next` on */
    size_t next, count;
    quire_hit last; /* of the latest pass */
    bool ended;
    quire_cursor *cursor;
    uint64_t *has_hit; /* NULL, or a bit for each document that has one and is yet to be queued */
    size_t next_word;  /* of those */
};

/* Makes some hits wait, unless there are no more. */
quire_status hit_queue_fill(struct hit_queue *queue);
void hit_queue_free(struct hit_queue *queue);

#endif
