/*
 * The catalog's files, read as one sorted list.
 *
 * A file is a segment with one value store, which holds items in the order of their keys. The
 * manifest lists the files from the oldest to the newest, and of items with one key the newest
 * holds. An item may also say that its key is erased, which the oldest file has no need to.
 *
 *     an item:  a varint of 2 x the key's length, + 1 if it is erased;  the key;  the value
 */
#ifndef QUIRE_ENGINE_INDEX_CATALOG_H
#define QUIRE_ENGINE_INDEX_CATALOG_H

#include "engine/quire.h"
#include "layout/file/segment_file.h"
#include "layout/text/value_store.h"

#define CATALOG_SECTION "catalog"

struct item {
    struct value key, value;
    bool erased;
};

/* Into room for VARINT_MAX bytes, the key and the value. Returns the bytes used. */
size_t item_encode(const struct item *item, uint8_t *bytes);

/* The item points into `encoded`. False if that is malformed. */
bool item_decode(struct value encoded, struct item *item);

int key_compare(struct value a, struct value b);

struct catalog_file;

/* It has a pager of its own, so that opening an index need not read the catalog's headers. */
struct catalog_reader {
    struct pool pool;
    struct pager *pager;
    struct catalog_file *files;
    size_t count;
};

/* Stands before the first item. Whether it succeeds or not, call catalog_reader_close(). */
int catalog_reader_open(struct catalog_reader *reader, struct folder *folder, uint32_t page_size,
                        const struct segment_address *addresses, size_t count);
void catalog_reader_close(struct catalog_reader *reader);

const struct segment_file *catalog_reader_file(const struct catalog_reader *reader, size_t i);

/* These run as tasks of reader->pager. */

/* Goes to the first item whose key is not below `key`. */
void catalog_reader_seek(struct task *task, struct catalog_reader *reader, struct value key);

/* The next key's newest item, erased or not, valid until the next call. False at the end. */
bool catalog_reader_next(struct task *task, struct catalog_reader *reader, struct item *item);

/* Checks that the items of every file are well formed and in order. */
void catalog_reader_verify(struct task *task, struct catalog_reader *reader);

#endif
