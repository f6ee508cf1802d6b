#include "engine/index/catalog.h"

#include "io/task/query.h"

enum {
    CACHE_BYTES = 256 << 10,
    MOST_KEPT_KEY = 512 /* bytes */
};

struct catalog_file {
    struct segment_file file;
    struct value_store store;
    struct value_block block;
    uint64_t at;              /* the number of the next item */
    struct value *first_keys; /* of the blocks that a search has looked at; NULL before the first */
};

/* ---- Items ---- */

size_t item_encode(const struct item *item, uint8_t *bytes)
{
    uint8_t *out = bytes + store_varint(bytes, 2 * item->key.length + item->erased);
    if (item->key.length)
        out = mempcpy(out, item->key.bytes, item->key.length);
    if (item->value.length)
        out = mempcpy(out, item->value.bytes, item->value.length);
    return (size_t)(out - bytes);
}

bool item_decode(struct value encoded, struct item *item)
{
    struct byte_reader in = {encoded.bytes, encoded.bytes + encoded.length, false};
    uint64_t head = take_varint(&in);
    item->erased = head & 1;
    item->key = (struct value){take_bytes(&in, head / 2), head / 2};
    item->value = (struct value){in.next, (size_t)(in.end - in.next)};
    return !in.overrun && item->key.length <= QUIRE_MAX_KEY &&
           item->value.length <= QUIRE_MAX_VALUE;
}

int key_compare(struct value a, struct value b)
{
    size_t common = min_u64(a.length, b.length);
    int order = common ? memcmp(a.bytes, b.bytes, common) : 0;
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

/* ---- One file ---- */

static struct item item_in_block(struct task *task, const struct catalog_file *file, uint64_t i)
{
    struct item item = {0};
    section_require(task, file->store.data,
                    i < file->block.count && item_decode(file->block.values[i], &item),
                    "an item is malformed");
    return item;
}

static void go_to_block(struct task *task, struct catalog_file *file, uint64_t block)
{
    if (!file->block.count || file->block.number != block)
        value_store_load(task, &file->store, block, &file->file.pool, &file->block);
}

/* Valid until the file is asked for an item of another block. */
static struct item item_at(struct task *task, struct catalog_file *file, uint64_t number)
{
    if (number - file->block.first >= file->block.count)
        go_to_block(task, file, value_store_block_of(task, &file->store, number));
    return item_in_block(task, file, number - file->block.first);
}

static struct value first_key(struct task *task, struct catalog_file *file, uint64_t block)
{
    struct segment *segment = &file->file.segment;
    if (!file->first_keys) {
        section_require(task, file->store.directory, file->store.blocks <= file->file.actual_bytes,
                        "it has more blocks than the file has bytes");
        file->first_keys = segment_alloc(task, segment, file->store.blocks, sizeof(struct value));
    }
    if (file->first_keys[block].bytes)
        return file->first_keys[block];
    go_to_block(task, file, block);
    struct value key = item_in_block(task, file, 0).key;
    if (key.length <= MOST_KEPT_KEY)
        file->first_keys[block] = (struct value){
            memcpy(segment_alloc(task, segment, key.length + 1, 1), key.bytes, key.length),
            key.length};
    return key;
}

static void seek_in_file(struct task *task, struct catalog_file *file, struct value key)
{
    file->at = 0;
    if (!file->store.blocks || !key.length)
        return;
    uint64_t low = 0, high = file->store.blocks - 1;
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        if (key_compare(first_key(task, file, middle), key) <= 0)
            low = middle;
        else
            high = middle - 1;
    }
    go_to_block(task, file, low);
    for (low = 0, high = file->block.count; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (key_compare(item_in_block(task, file, middle).key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    file->at = file->block.first + low;
}

/* ---- All files ---- */

static void open_files(struct task *task, void *context)
{
    struct catalog_reader *reader = context;
    for (struct catalog_file *file = reader->files; file < reader->files + reader->count; file++) {
        segment_open(task, &file->file, file->file.address, (uint64_t)(file - reader->files));
        value_store_open(task, &file->file.segment, CATALOG_SECTION, &file->store);
    }
}

int catalog_reader_open(struct catalog_reader *reader, struct folder *folder, uint32_t page_size,
                        const struct segment_address *addresses, size_t count)
{
    *reader = (struct catalog_reader){0};
    pool_init(&reader->pool, UINT64_MAX);
    TRY(pager_open(&(struct pager_config){.folder = folder,
                                          .page_size = page_size,
                                          .device = PAGER_PREAD,
                                          .cache_bytes = CACHE_BYTES,
                                          .query_memory = UINT32_MAX},
                   &reader->pager));
    POOL_ZERO(&reader->pool, reader->files, count + 1);
    for (; reader->count < count; reader->count++) {
        struct segment_file *file = &reader->files[reader->count].file;
        segment_init(file, reader->pager, page_size, UINT64_MAX);
        file->address = addresses[reader->count];
    }
    return pager_run(reader->pager, open_files, reader);
}

void catalog_reader_close(struct catalog_reader *reader)
{
    for (size_t i = 0; i < reader->count; i++)
        segment_close(&reader->files[i].file);
    pager_close(reader->pager);
    pool_clear(&reader->pool);
}

const struct segment_file *catalog_reader_file(const struct catalog_reader *reader, size_t i)
{
    return &reader->files[i].file;
}

void catalog_reader_seek(struct task *task, struct catalog_reader *reader, struct value key)
{
    for (size_t i = 0; i < reader->count; i++)
        seek_in_file(task, &reader->files[i], key);
}

bool catalog_reader_next(struct task *task, struct catalog_reader *reader, struct item *item)
{
    struct catalog_file *end = reader->files + reader->count;
    bool found = false;
    for (struct catalog_file *file = reader->files; file < end; file++) {
        if (file->at >= file->store.count)
            continue;
        struct item candidate = item_at(task, file, file->at);
        if (!found || key_compare(candidate.key, item->key) <= 0)
            *item = candidate;
        found = true;
    }
    for (struct catalog_file *file = reader->files; found && file < end; file++)
        if (file->at < file->store.count)
            file->at += !key_compare(item_at(task, file, file->at).key, item->key);
    return found;
}

void catalog_reader_verify(struct task *task, struct catalog_reader *reader)
{
    uint8_t *last = task_alloc(task, QUIRE_MAX_KEY, 1);
    for (struct catalog_file *file = reader->files; file < reader->files + reader->count; file++) {
        size_t length = 0;
        for (uint64_t number = 0; number < file->store.count; number++) {
            struct value key = item_at(task, file, number).key;
            section_require(task, file->store.data,
                            !number || key_compare((struct value){last, length}, key) < 0,
                            "it is out of order");
            memcpy(last, key.bytes, length = key.length);
        }
    }
    task_free(task, last);
}
