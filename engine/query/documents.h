/* Documents by name and in order, for the engine's own use. */
#ifndef QUIRE_ENGINE_QUERY_DOCUMENTS_H
#define QUIRE_ENGINE_QUERY_DOCUMENTS_H

#include "engine/index/index.h"

struct name_search {
    const char *name;
    size_t length;
    size_t volumes;     /* how many to look in, from the first */
    bool last_only;     /* of each volume */
    bool passes_damage; /* a volume whose names are corrupt or missing is taken to have none */
    /* May run on a fiber. A result other than 0 ends the search and is returned. */
    int (*found)(void *context, uint64_t slot);
    void *context;
    struct error damage; /* out: the first that was passed */
    struct error stop;   /* what `found` failed with */
};

/* Calls `found` with the slot of each living document of the name, in any order. */
int documents_named(quire_index *index, struct name_search *search);

/* Calls `visit` for documents [first, end), until it returns other than 0. */
int documents_each(quire_index *index, uint64_t first, uint64_t end, bool with_metadata,
                   int (*visit)(void *context, const quire_document *document), void *context);

/* What to add a document with again. They point into the description. */
quire_attributes document_attributes(const quire_document *document);
struct doc_record document_record(const quire_document *document);

/* ERROR_CORRUPT, for a document whose text does not match its hash. */
int documents_mismatch(const quire_index *index, const quire_document *document);

/* ERROR_NOT_FOUND, with its message. */
int documents_not_found(const quire_index *index, const char *name, size_t length);

#endif
