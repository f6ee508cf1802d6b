/*
 * Descriptions of documents, fetched many at a time: one by one, each would cost a round of reads.
 * Both structures start zeroed.
 */
#ifndef QUIRE_TOOLS_LIB_BASE_DOCUMENTS_H
#define QUIRE_TOOLS_LIB_BASE_DOCUMENTS_H

#include "tools/lib/quire_tools/listener.h"

/* Leaves the numbers ascending and each once, and returns how many that makes. */
size_t sort_distinct(uint64_t *numbers, size_t count);

/* The documents that a batch of hits lies in. */
struct hit_documents {
    quire_documents *set;
    uint64_t *numbers; /* ascending, each once */
    size_t count;
    size_t latest; /* where the last look-up ended */
};

/* Replaces what was held. The hits may be in any order. */
quire_status hit_documents_get(struct hit_documents *documents, quire_index *index,
                               const quire_hit *hits, size_t n);

/* `number` is the document of one of those hits. */
const quire_document *hit_documents_find(struct hit_documents *documents, uint64_t number);
void hit_documents_free(struct hit_documents *documents);

/* A window on the documents, for going through them in ascending order. */
struct document_window {
    quire_documents *set;
    uint64_t first;
    size_t count;
};

/* *document is valid until the next call. Fails only if this very one cannot be described. */
quire_status document_window_get(struct document_window *window, quire_index *index,
                                 uint64_t number, const quire_document **document);
void document_window_free(struct document_window *window);

/*
 * Visits every document in order, and stops at the first result other than QUIRE_OK. A description
 * that is lost ends the call, unless `fault` is given: it then gets the status, and the listener
 * hears once of each run of such documents.
 */
quire_status visit_documents(quire_index *index, const quire_listener *listener,
                             quire_status *fault,
                             quire_status (*visit)(void *context, const quire_document *document),
                             void *context);

#endif
