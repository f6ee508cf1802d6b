/*
 * Descriptions of documents, fetched many at a time: one by one, each would cost a round of reads.
 * Both structures start zeroed. Their functions complain before they return false or NULL.
 */
#ifndef QUIRE_TOOLS_LIB_BASE_DOCUMENTS_H
#define QUIRE_TOOLS_LIB_BASE_DOCUMENTS_H

#include <stdbool.h>

#include "engine/quire.h"

/* The documents that a batch of hits lies in. */
struct hit_documents {
    quire_documents *set;
    uint64_t *numbers; /* ascending, each once */
    size_t count;
    size_t latest; /* where the last look-up ended */
};

/* Replaces what was held. The hits may be in any order. */
bool hit_documents_fetch(struct hit_documents *documents, quire_index *index, const quire_hit *hits,
                         size_t n);

/* `number` is the document of one of those hits. */
const quire_document *hit_documents_find(struct hit_documents *documents, uint64_t number);
void hit_documents_free(struct hit_documents *documents);

/* A window on the documents, for going through them in ascending order. */
struct document_window {
    quire_documents *set;
    uint64_t first;
    size_t count;
};

/* Valid until the next call. */
const quire_document *document_window_at(struct document_window *window, quire_index *index,
                                         uint64_t number);

/* The same without complaining. Fails only if this very document cannot be described. */
quire_status document_window_try(struct document_window *window, quire_index *index,
                                 uint64_t number, const quire_document **document);
void document_window_free(struct document_window *window);

#endif
