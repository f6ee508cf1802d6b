/* What an index has of a file, and how it read that file, so that a change can skip or replace it.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_RECALL_H
#define QUIRE_TOOLS_LIB_LEDGER_RECALL_H

#include "tools/lib/ledger/entry.h"
#include "tools/lib/ledger/inventory.h"
#include "tools/lib/ledger/way.h"

/* The index's memory of files. Zeroed, it is that of a new index. */
struct recall {
    quire_index *index;
    struct inventory inventory;
    struct entries entries;
    struct tracer tracer;
    struct document_window window;
    struct buffer normal;
    struct buffer folder, folder_spelling; /* of the latest new file */
};

/* recall_free() follows whatever the result. */
quire_status recall_start(struct recall *recall, quire_index *index,
                          const quire_listener *listener);
void recall_free(struct recall *recall);

/* Starts zeroed, and may be used for one path after another. */
struct known {
    struct buffer normal;
    const char *path; /* that is in it */
    struct holdings holdings;
    struct entry entry; /* of whatever type */

    struct buffer runs; /* of its documents, if it was a file. It may have been read twice */
    uint64_t documents;
    quire_document sample; /* the first of the last run, less its name and its note */
    struct note note;      /* of that one */
    struct buffer name;    /* the file's, as the index spells it */
};

quire_status recall_path(struct recall *recall, const char *name, struct known *known);

/* The same in two steps. The first sets only the path and the holdings, and reads nothing. */
quire_status recall_holdings(struct recall *recall, const char *name, struct known *known);
quire_status recall_details(struct recall *recall, struct known *known);
void known_free(struct known *known);

static inline const quire_run *known_runs(const struct known *known, size_t *count)
{
    *count = known->runs.length / sizeof(quire_run);
    return (const quire_run *)known->runs.bytes;
}

static inline bool known_is_plain(const struct known *known)
{
    return known->documents > 0 && !(known->sample.flags & QUIRE_DOCUMENT_ORIGINS);
}

/* Whether the entry is that of the file, and not one that something else left behind. */
static inline bool known_has_entry(const struct known *known)
{
    return known->entry.type == ENTRY_CONTAINER && !known_is_plain(known);
}

static inline bool known_as_file(const struct known *known)
{
    return known->documents > 0 || known_has_entry(known);
}

/*
 * Sets known->name, if no document has: to `name`, with its folders spelled as the index spells
 * them. So "./docs/new" joins "docs/old" as "docs/new".
 */
quire_status recall_spelling(struct recall *recall, const char *name, struct known *known);

/*
 * The spelling under which the index knows a path, if that is absolute where the path is relative
 * or the reverse; or else NULL. There must be evidence that the two are one: the same relative name
 * may have meant another place when it was added.
 */
quire_status recall_other_form(struct recall *recall, const char *path, struct buffer *room,
                               const char **other);

#endif
