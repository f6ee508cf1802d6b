#include "layout/text/value_store.h"

#include <stdio.h>
#include <zstd.h>

enum {
    VERSION = 1,
    BLOCK_BYTES = 16 << 10, /* a block ends with the value that takes it past this */
    MOST_PLAIN = BLOCK_BYTES + VARINT_MAX + VALUE_MOST_BYTES,
    LEVEL = 6,
    DIRECTORY_UNIT = 16
};

static const char *directory_name(const char *name, char buffer[SECTION_NAME_SIZE])
{
    snprintf(buffer, SECTION_NAME_SIZE, "%s.blocks", name);
    return buffer;
}

/* ---- Writing ---- */

int value_store_begin(struct value_writer *writer, struct segment_writer *segment, const char *name,
                      uint32_t flags)
{
    char buffer[SECTION_NAME_SIZE];
    *writer = (struct value_writer){.pool = segment_writer_pool(segment)};
    TRY(section_begin(segment, name, VERSION, 1, flags, &writer->data));
    return section_begin(segment, directory_name(name, buffer), VERSION, DIRECTORY_UNIT,
                         flags | SECTION_TWICE, &writer->directory);
}

static int end_block(struct value_writer *writer)
{
    if (writer->first_in_block) {
        section_put_u64(writer->directory, writer->first_in_block);
        section_put_u64(writer->directory, section_offset(writer->data));
    }
    size_t room = ZSTD_compressBound(writer->used);
    POOL_RESERVE(writer->pool, writer->packed, writer->packed_capacity, VARINT_MAX + room);
    size_t head = store_varint(writer->packed, writer->used);
    size_t size = ZSTD_compress(writer->packed + head, room, writer->plain, writer->used, LEVEL);
    if (ZSTD_isError(size))
        return error_set(ERROR_MEMORY, "cannot compress: %s", ZSTD_getErrorName(size));
    section_put(writer->data, writer->packed, head + size);
    writer->first_in_block = writer->count;
    writer->used = 0;
    return 0;
}

int value_store_put(struct value_writer *writer, const void *bytes, size_t length)
{
    POOL_RESERVE(writer->pool, writer->plain, writer->plain_capacity,
                 writer->used + VARINT_MAX + length);
    writer->used += store_varint(writer->plain + writer->used, length);
    if (length)
        memcpy(writer->plain + writer->used, bytes, length);
    writer->used += length;
    writer->count++;
    return writer->used >= BLOCK_BYTES ? end_block(writer) : 0;
}

int value_store_end(struct value_writer *writer)
{
    if (writer->used)
        TRY(end_block(writer));
    pool_free(writer->pool, writer->plain);
    pool_free(writer->pool, writer->packed);
    section_set_fact(writer->data, 0, writer->count);
    TRY(section_end(writer->data));
    return section_end(writer->directory);
}

/* ---- Reading ---- */

void value_store_open(struct task *task, const struct segment *segment, const char *name,
                      struct value_store *store)
{
    char buffer[SECTION_NAME_SIZE];
    store->data = segment_section(task, segment, name, VERSION, 1);
    store->directory =
        segment_section(task, segment, directory_name(name, buffer), VERSION, DIRECTORY_UNIT);
    store->count = store->data->facts[0];
    store->blocks = store->count ? store->directory->size / DIRECTORY_UNIT + 1 : 0;
}

/* These two also answer for the block after the last. */
static uint64_t first_value(struct task *task, const struct value_store *store, uint64_t block)
{
    if (block >= store->blocks)
        return store->count;
    return block ? section_u64(task, store->directory, 2 * block - 2) : 0;
}

static uint64_t block_offset(struct task *task, const struct value_store *store, uint64_t block)
{
    if (block >= store->blocks)
        return store->data->size;
    return block ? section_u64(task, store->directory, 2 * block - 1) : 0;
}

uint64_t value_store_block_of(struct task *task, const struct value_store *store, uint64_t value)
{
    section_require(task, store->data, value < store->count, "it lacks a value");
    uint64_t low = 0, high = store->blocks - 1;
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        if (first_value(task, store, middle) <= value)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static bool unpack(struct byte_reader frame, size_t plain_size, struct value *values, size_t count)
{
    uint8_t *plain = (uint8_t *)(values + count);
    if (ZSTD_decompress(plain, plain_size, frame.next, (size_t)(frame.end - frame.next)) !=
        plain_size)
        return false;
    struct byte_reader in = {plain, plain + plain_size, false};
    for (size_t i = 0; i < count; i++) {
        values[i].length = take_varint(&in);
        values[i].bytes = take_bytes(&in, values[i].length);
        in.overrun |= values[i].length > VALUE_MOST_BYTES;
    }
    return !in.overrun && in.next == in.end;
}

void value_store_load(struct task *task, const struct value_store *store, uint64_t number,
                      struct pool *pool, struct value_block *block)
{
    pool_free(pool, block->values);
    *block = (struct value_block){0};
    uint64_t first = first_value(task, store, number), offset = block_offset(task, store, number);
    uint64_t count = first_value(task, store, number + 1) - first,
             size = block_offset(task, store, number + 1) - offset;
    section_require(task, store->directory, count && count <= BLOCK_BYTES && size <= 2 * MOST_PLAIN,
                    "a block is out of range");
    uint8_t *packed = task_alloc(task, size, 1);
    section_read(task, store->data, offset, packed, size);

    struct byte_reader frame = {packed, packed + size, false};
    uint64_t plain_size = take_varint(&frame);
    section_require(task, store->data, plain_size <= MOST_PLAIN, "a block is too long");
    if (!(block->values = pool_alloc(pool, count * sizeof *block->values + plain_size, 1)))
        task_raise(task, pool_failure(pool));
    section_require(task, store->data, unpack(frame, plain_size, block->values, count),
                    "a block is malformed");
    task_free(task, packed);
    *block = (struct value_block){number, first, count, block->values};
}

void value_store_verify(struct task *task, const struct value_store *store, struct pool *pool)
{
    struct value_block block = {0};
    for (uint64_t number = 0; number < store->blocks; number++)
        value_store_load(task, store, number, pool, &block);
    pool_free(pool, block.values);
}
