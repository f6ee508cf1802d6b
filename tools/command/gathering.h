/*
 * Hits are gathered, over as many patterns as it takes, before any is printed. The names of a whole
 * gathering then cost one batch of reads.
 */
#ifndef QUIRE_TOOLS_COMMAND_GATHERING_H
#define QUIRE_TOOLS_COMMAND_GATHERING_H

#include <stdbool.h>

#include "tools/lib/base/documents.h"

struct gathering {
    quire_index *index;
    quire_search *search;
    bool with_metadata;
    size_t wanted; /* next time */
    bool ended;
    quire_found *found;
    size_t count;
    quire_hit *places; /* of the same hits */
    struct hit_documents documents;
};

/* Close it whether this succeeds or not. */
quire_status gathering_open(struct gathering *gathering, quire_index *index,
                            const quire_pattern *patterns, size_t n,
                            const quire_search_options *options, bool with_metadata);

/* Replaces the hits with the next, of which there may be none. Not to be called once `ended`. */
quire_status gathering_next(struct gathering *gathering);

const quire_document *gathering_document(struct gathering *gathering, size_t hit);

/* Writes NAME:OFFSET, or "name":...,"offset":... and any metadata. */
void gathering_print(struct gathering *gathering, size_t hit, bool json);

void gathering_close(struct gathering *gathering);

#endif
