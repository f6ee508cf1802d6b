#include "engine/build/catalog_writer.h"

#include <stdlib.h>

#include "io/task/query.h"

enum {
    MOST_WAITING = 16 << 20, /* bytes */
    MOST_MERGED = 8,         /* files at once, since each has a block unpacked */
    FILE_WEIGHT = 64 << 10   /* added to a file's size, so that small ones are always merged */
};

/* ---- Writing a file ---- */

struct output {
    struct segment_writer *segment; /* NULL until there is an item */
    struct value_writer values;
    uint8_t *encoded;
    bool keeps_erased;
};

static int output_put(struct catalog_writer *writer, struct output *out, const struct item *item)
{
    if (item->erased && !out->keeps_erased)
        return 0;
    if (!out->segment) {
        TRY(segment_writer_open(writer->target->folder, (uint32_t)writer->setup->options.page_size,
                                writer->setup->scratch, &out->segment));
        segment_writer_for_catalog(out->segment);
        segment_writer_set_parity(out->segment, writer->setup->parity);
        TRY(value_store_begin(&out->values, out->segment, CATALOG_SECTION,
                              SECTION_TWICE | SECTION_TEXT));
        POOL_NEW(segment_writer_pool(out->segment), out->encoded,
                 VARINT_MAX + QUIRE_MAX_KEY + QUIRE_MAX_VALUE);
    }
    return value_store_put(&out->values, out->encoded, item_encode(item, out->encoded));
}

/* Ends a file whose writing came to `code`, and appends it to `list` unless it is empty. */
static int output_end(struct catalog_writer *writer, struct output *out, int code,
                      struct address_list *list)
{
    struct segment_address address;
    if (!code && out->segment && !(code = value_store_end(&out->values)) &&
        !(code = segment_writer_finish(out->segment, 0, &address)))
        code = address_list_add(list, &writer->target->pool, &address, 1);
    segment_writer_close(out->segment);
    return code;
}

/* ---- Items that wait ---- */

static struct item waiting_item(const uint8_t *at)
{
    struct item item;
    item_decode((struct value){at + 4, load_u32(at)}, &item);
    return item;
}

static int by_key_and_age(const void *left, const void *right)
{
    const uint8_t *a = *(const uint8_t *const *)left, *b = *(const uint8_t *const *)right;
    int order = key_compare(waiting_item(a).key, waiting_item(b).key);
    return order ? order : (a > b) - (a < b);
}

/* Makes a file of the items in waiting[from, end). */
static int write_waiting(struct catalog_writer *writer, size_t from, size_t end)
{
    size_t count = 0;
    const uint8_t **order;
    for (size_t at = from; at < end; at += 4 + load_u32(writer->waiting + at))
        count++;
    if (!count)
        return 0;
    POOL_NEW(&writer->target->pool, order, count);
    for (size_t i = 0, at = from; i < count; at += 4 + load_u32(writer->waiting + at))
        order[i++] = writer->waiting + at;
    qsort(order, count, sizeof *order, by_key_and_age);

    struct output out = {.keeps_erased = writer->files->count};
    int code = 0;
    for (size_t i = 0; !code && i < count; i++) {
        struct item item = waiting_item(order[i]);
        if (i + 1 == count || key_compare(item.key, waiting_item(order[i + 1]).key))
            code = output_put(writer, &out, &item);
    }
    pool_free(&writer->target->pool, order);
    return output_end(writer, &out, code, writer->files);
}

/* What may yet be withdrawn goes into a file of its own. */
static int spill(struct catalog_writer *writer)
{
    if (writer->marked_bytes) {
        TRY(write_waiting(writer, 0, writer->marked_bytes));
        writer->marked_files = writer->files->count;
    }
    TRY(write_waiting(writer, writer->marked_bytes, writer->used));
    writer->used = writer->marked_bytes = 0;
    return 0;
}

int catalog_writer_put(struct catalog_writer *writer, const struct item *item)
{
    if (writer->used >= min_u64(MOST_WAITING, writer->setup->options.memory / 256))
        TRY(spill(writer));
    POOL_RESERVE(&writer->target->pool, writer->waiting, writer->capacity,
                 writer->used + 4 + VARINT_MAX + item->key.length + item->value.length);
    size_t size = item_encode(item, writer->waiting + writer->used + 4);
    store_u32(writer->waiting + writer->used, (uint32_t)size);
    writer->used += 4 + size;
    return 0;
}

void catalog_writer_mark(struct catalog_writer *writer)
{
    writer->marked_files = writer->files->count;
    writer->marked_bytes = writer->used;
}

void catalog_writer_withdraw(struct catalog_writer *writer)
{
    writer->files->count = writer->marked_files;
    writer->used = writer->marked_bytes;
}

/* ---- Merging ---- */

struct merging {
    struct catalog_writer *writer;
    struct catalog_reader reader;
    struct output out;
};

static void copy_items(struct task *task, void *context)
{
    struct merging *merging = context;
    for (struct item item; catalog_reader_next(task, &merging->reader, &item);)
        task_check(task, output_put(merging->writer, &merging->out, &item));
}

static int merge(struct catalog_writer *writer, const struct segment_address *files, size_t count,
                 uint32_t page_size, bool keeps_erased, struct address_list *into)
{
    struct merging merging = {writer, .out.keeps_erased = keeps_erased};
    int code =
        catalog_reader_open(&merging.reader, writer->target->folder, page_size, files, count);
    if (!code)
        code = pager_run(merging.reader.pager, copy_items, &merging);
    catalog_reader_close(&merging.reader);
    return output_end(writer, &merging.out, code, into);
}

/* The files from this one on are to become one. */
static size_t first_to_merge(const struct address_list *files, uint64_t page_size)
{
    size_t first = files->count;
    uint64_t newer = 0;
    for (size_t i = files->count; i--;) {
        uint64_t weight = files->addresses[i].pages * page_size + FILE_WEIGHT;
        if (weight <= 2 * newer)
            first = i;
        newer += weight;
    }
    return first;
}

/* Merges the files from `first` on, a few at a time. After a failure the list is as it was. */
static int merge_once(struct catalog_writer *writer, size_t first)
{
    struct address_list *files = writer->files, merged = {0};
    TRY(address_list_add(&merged, &writer->target->pool, files->addresses, first));
    for (size_t at = first; at < files->count; at += MOST_MERGED)
        TRY(merge(writer, files->addresses + at, min_u64(MOST_MERGED, files->count - at),
                  (uint32_t)writer->setup->options.page_size, merged.count, &merged));
    *files = merged;
    return 0;
}

int catalog_writer_finish(struct catalog_writer *writer)
{
    TRY(write_waiting(writer, 0, writer->used));
    pool_free(&writer->target->pool, writer->waiting);
    writer->waiting = NULL;
    writer->used = writer->capacity = 0;
    size_t first = first_to_merge(writer->files, writer->setup->options.page_size);
    int code = 0;
    while (!code && first + 1 < writer->files->count)
        code = merge_once(writer, first);
    if (code != ERROR_CORRUPT)
        return code;
    setup_notice(writer->setup, "%s; the catalog needs repair", error_message());
    return 0;
}

int catalog_writer_take(struct catalog_writer *writer, const struct address_list *catalog,
                        uint32_t page_size)
{
    return merge(writer, catalog->addresses, catalog->count, page_size, false, writer->files);
}
