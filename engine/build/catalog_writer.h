/*
 * Changes to the catalog. They wait in memory, and become a new file when that is full and at the
 * end. Files are then merged so that each is over twice as large as all the newer ones together:
 * there are few, and an item is copied a logarithmic number of times.
 */
#ifndef QUIRE_ENGINE_BUILD_CATALOG_WRITER_H
#define QUIRE_ENGINE_BUILD_CATALOG_WRITER_H

#include "engine/build/setup.h"
#include "engine/build/target.h"
#include "engine/index/catalog.h"

/* Starts with all but the first three members zeroed. */
struct catalog_writer {
    struct setup *setup;
    struct target *target;
    struct address_list *files; /* grows in the target's pool */

    uint8_t *waiting; /* encoded items, each after 4 bytes of length, in the order they came */
    size_t used, capacity;
    size_t marked_files, marked_bytes; /* what withdrawing goes back to */
};

int catalog_writer_put(struct catalog_writer *writer, const struct item *item);
void catalog_writer_mark(struct catalog_writer *writer);
void catalog_writer_withdraw(struct catalog_writer *writer);

/* Writes what is waiting, and merges. A damaged file is left as it is, with a notice. */
int catalog_writer_finish(struct catalog_writer *writer);

/* Appends the items of a whole catalog in the target's folder as one file, unless it has none. */
int catalog_writer_take(struct catalog_writer *writer, const struct address_list *catalog,
                        uint32_t page_size);

#endif
