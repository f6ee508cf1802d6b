/* Documents by name and in order, for the engine's own use. */
#ifndef QUIRE_ENGINE_QUERY_DOCUMENTS_H
#define QUIRE_ENGINE_QUERY_DOCUMENTS_H

#include "engine/index/index.h"

/*
 * Calls `found` with the slot of each living document of this name in the first `volumes` volumes,
 * in any order. It may run on a fiber. A result other than 0 ends the search and is returned.
 */
int documents_named(const quire_index *index, size_t volumes, const char *name, size_t length,
                    int (*found)(void *context, uint64_t slot), void *context);

/* Calls `visit` for documents [first, end), until it returns other than 0. */
int documents_each(quire_index *index, uint64_t first, uint64_t end, bool with_metadata,
                   int (*visit)(void *context, const quire_document *document), void *context);

/* What to add a document with again. It points into the description. */
quire_attributes document_attributes(const quire_document *document);

/* ERROR_NOT_FOUND, with its message. */
int documents_not_found(const quire_index *index, const char *name, size_t length);

#endif
