/*
 * Cuts a plan into batches, in the order of the text. The first are small, so that output starts at
 * once. One thread at a time may take a batch.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_SOURCE_H
#define QUIRE_TOOLS_LIB_GREP_SOURCE_H

#include "tools/lib/grep/batch.h"
#include "tools/lib/grep/hit_queue.h"
#include "tools/lib/grep/scope.h"

/* A scan that goes on from batch to batch, for the kinds that are slow to start one. */
struct tape {
    quire_scan *scan;
    const quire_chunk *chunk;
    uint64_t end; /* of the documents that it covers */
};

struct source {
    quire_index *index;
    const struct plan *plan;
    const struct scope *scope;
    bool ended;
    uint64_t
        settled; /* a document that needs no more reading; any thread may store it atomically */

    size_t batch_bytes, batch_items;
    uint64_t document, offset; /* where the next piece starts */
    struct hit_queue queue;
    struct tape tape;
};

void source_init(struct source *source, quire_index *index, const struct plan *plan,
                 const struct scope *scope);
void source_free(struct source *source);

/* Fills a clear batch, perhaps with nothing. Unless source->ended. */
void source_take(struct source *source, struct batch *batch);

#endif
