/*
 * Writes documents back as files, and goes on past whatever fails. A document with unreadable pages
 * is saved as NAME.partial, with zeros in their place, and never under its own name.
 */
#ifndef QUIRE_TOOLS_LIB_RESTORE_RESTORE_H
#define QUIRE_TOOLS_LIB_RESTORE_RESTORE_H

#include "tools/lib/base/documents.h"
#include "tools/lib/restore/destination.h"

/* Set `index`, open `destination`, and zero the rest. */
struct restore {
    quire_index *index;
    struct destination destination;
    struct document_window window;
    quire_scan *scan; /* NULL, or about to give the start of the next document */
    uint64_t restored;
    uint64_t failed; /* each has been named */
    uint32_t flags;  /* that any of the documents has */
};

/* Stops early only if the process is interrupted. */
void restore_documents(struct restore *restore, uint64_t first, uint64_t count);

#endif
