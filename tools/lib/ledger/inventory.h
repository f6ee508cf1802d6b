/*
 * What an index holds, by path: a table in memory that is made in one pass over its names and its
 * catalog. Paths are normal (names/path.h), and only their hashes are kept.
 */
#ifndef QUIRE_TOOLS_LIB_LEDGER_INVENTORY_H
#define QUIRE_TOOLS_LIB_LEDGER_INVENTORY_H

#include "tools/lib/ledger/tracer.h"

enum holding_type {
    HOLDS_FILE,      /* a run of the file's documents */
    HOLDS_DOCUMENTS, /* the path is a folder above some files; `first` is one of their documents */
    HOLDS_ENTRY,
    HOLDS_ENTRIES, /* it is a folder above some entries */
    HOLDING_TYPES
};

struct holding {
    uint64_t hash;
    uint64_t first;
    uint64_t count : 48;
    uint64_t type : 8;
    uint64_t marks : 8; /* the caller's own. They start as 0 */
};

/* Those of one path, by type and then in the order of the index. */
struct holdings {
    struct holding *at;
    size_t count;
};

/* Zeroed, it is that of an empty index. */
struct inventory {
    struct buffer holdings; /* sorted */
    uint64_t seed;
};

/* Of `how`, the listener and the breaks are used. Free the inventory whatever the result. */
quire_status inventory_take(struct inventory *inventory, quire_index *index, struct file_visit how);

struct holdings inventory_find(const struct inventory *inventory, const char *path, size_t length);
struct holdings inventory_all(const struct inventory *inventory);
void inventory_free(struct inventory *inventory);

/* The last of that type, or NULL. */
const struct holding *holdings_last(struct holdings holdings, enum holding_type type);

#endif
