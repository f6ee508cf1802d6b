/* The public cursor over the catalog. */
#include <stdlib.h>

#include "engine/index/catalog.h"
#include "engine/index/index.h"

enum {
    BATCH_ITEMS = 256,
    BATCH_BYTES = 64 << 10 /* a batch ends with the item that takes it past this */
};

struct quire_catalog {
    struct catalog_reader reader;
    uint8_t *prefix;
    size_t prefix_length;
    bool sought, ended;
    quire_item items[BATCH_ITEMS];
    size_t count, most;
    uint8_t *bytes; /* of the items */
};

static bool has_prefix(const quire_catalog *catalog, struct value key)
{
    return key.length >= catalog->prefix_length &&
           !memcmp(key.bytes, catalog->prefix, catalog->prefix_length);
}

static void fill_batch(struct task *task, void *context)
{
    quire_catalog *catalog = context;
    if (!catalog->sought)
        catalog_reader_seek(task, &catalog->reader,
                            (struct value){catalog->prefix, catalog->prefix_length});
    catalog->sought = true;
    uint8_t *out = catalog->bytes;
    while (catalog->count < catalog->most && out < catalog->bytes + BATCH_BYTES) {
        struct item item;
        catalog->ended =
            !catalog_reader_next(task, &catalog->reader, &item) || !has_prefix(catalog, item.key);
        if (catalog->ended)
            return;
        if (item.erased)
            continue;
        catalog->items[catalog->count++] =
            (quire_item){out, item.key.length, out + item.key.length, item.value.length};
        out = mempcpy(out, item.key.bytes, item.key.length);
        out = mempcpy(out, item.value.bytes, item.value.length);
    }
}

/* After a failure the next batch fails or starts over, and never leaves items out. */
static int take_batch(quire_catalog *catalog, size_t most)
{
    catalog->count = 0;
    catalog->most = most;
    int code = catalog->ended ? 0 : pager_run(catalog->reader.pager, fill_batch, catalog);
    if (code) {
        catalog->count = 0;
        catalog->sought = false;
    }
    return code;
}

quire_status quire_catalog_seek(quire_catalog *catalog, const void *prefix, size_t length)
{
    if (!catalog || (length && !prefix))
        return error_set(QUIRE_E_ARGUMENT, "the cursor or the key is NULL");
    catalog->sought = false;
    catalog->ended = length > QUIRE_MAX_KEY || !catalog->reader.count;
    catalog->prefix_length = length;
    if (length && !catalog->ended)
        memmove(catalog->prefix, prefix, length);
    return QUIRE_OK;
}

quire_status quire_catalog_next(quire_catalog *catalog, const quire_item **items, size_t *count)
{
    if (!catalog || !items || !count)
        return error_set(QUIRE_E_ARGUMENT,
                         "quire_catalog_next needs a cursor and places for items");
    int code = take_batch(catalog, BATCH_ITEMS);
    *items = catalog->items;
    *count = catalog->count;
    return code;
}

quire_status quire_catalog_get(quire_catalog *catalog, const void *key, size_t length,
                               const quire_item **item)
{
    if (!item)
        return error_set(QUIRE_E_ARGUMENT, "there is no place for the item");
    *item = NULL;
    TRY(quire_catalog_seek(catalog, key, length));
    TRY(take_batch(catalog, 1));
    if (catalog->count && catalog->items[0].key_length == length)
        *item = catalog->items;
    return QUIRE_OK;
}

static int start(quire_catalog *catalog, const quire_index *index)
{
    const struct manifest *manifest = &index->manifest;
    TRY(catalog_reader_open(&catalog->reader, index->folder, manifest->page_size,
                            manifest->catalog.addresses, manifest->catalog.count));
    POOL_NEW(&catalog->reader.pool, catalog->prefix, QUIRE_MAX_KEY);
    POOL_NEW(&catalog->reader.pool, catalog->bytes, BATCH_BYTES + QUIRE_MAX_KEY + QUIRE_MAX_VALUE);
    return 0;
}

quire_status quire_catalog_open(quire_index *index, const void *prefix, size_t length,
                                quire_catalog **result)
{
    if (!index || !result)
        return error_set(QUIRE_E_ARGUMENT, "a catalog needs an index and a place for its cursor");
    quire_catalog *catalog = *result = calloc(1, sizeof *catalog);
    if (!catalog)
        return error_set(QUIRE_E_MEMORY, "out of memory");
    int code = start(catalog, index);
    if (!code)
        code = quire_catalog_seek(catalog, prefix, length);
    if (code) {
        quire_catalog_close(catalog);
        *result = NULL;
    }
    return code;
}

void quire_catalog_close(quire_catalog *catalog)
{
    if (catalog)
        catalog_reader_close(&catalog->reader);
    free(catalog);
}
