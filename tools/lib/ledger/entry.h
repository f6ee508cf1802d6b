/*
 * What the catalog holds of a path that is no document: a folder, a symbolic link or a container.
 * The key is "quire.path/" and the path's normal spelling. The value, in little-endian:
 *
 *     0   1  type: 'd', 'l' or 'c'. Others are passed over
 *     1   1  of a container: 1 if it had a fault, 2 if documents were removed since, 4 for a pipe
 *     2   2  mode
 *     4   4  time of change: nanoseconds
 *     8   8  and seconds
 *     16     a folder's inode (8); a link's target; or a container's stamp, size, XXH3 and
 *            documents (8 each), and its way (way.h)
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_ENTRY_H
#define QUIRE_TOOLS_LIB_LEDGER_ENTRY_H

#include <sys/stat.h>

#include "engine/quire.h"
#include "tools/lib/formats/buffer.h"

enum entry_type {
    ENTRY_NONE = 0,
    ENTRY_FOLDER = 'd',
    ENTRY_LINK = 'l',
    ENTRY_CONTAINER = 'c'
};

struct entry {
    enum entry_type type;
    bool is_faulty;
    bool is_thinned;
    bool is_piped;
    uint32_t mode;
    struct timespec modified;
    uint64_t inode;
    uint64_t stamp, size, hash;
    uint64_t documents; /* that the index should have of it */
    const void *tail;   /* the target, or the way. A container without one has a stamp of 0.1.0 */
    size_t tail_length;
};

/* Of a folder or a link, less the link's target. */
struct entry entry_of_status(enum entry_type type, const struct stat *status);
bool entries_equal(const struct entry *a, const struct entry *b);

/* Set `index`, `builder` or both, and zero the rest. Paths are normal (names/path.h). */
struct entries {
    quire_index *index;
    quire_builder *builder;
    quire_catalog *catalog;
    struct buffer key, value;
    bool changed; /* some entry has been put or erased */
};

/* The type is ENTRY_NONE if there is none. The tail is valid until the next entries_get(). */
quire_status entries_get(struct entries *entries, const char *path, struct entry *entry);
quire_status entries_put(struct entries *entries, const char *path, const struct entry *entry);
quire_status entries_erase(struct entries *entries, const char *path);
void entries_free(struct entries *entries);

/* Visits them all, a folder before what it holds, until a result other than QUIRE_OK. */
quire_status visit_entries(quire_index *index,
                           quire_status (*visit)(void *context, const char *path,
                                                 const struct entry *entry),
                           void *context);

#endif
