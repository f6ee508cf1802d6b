/*
 * A list of short strings of bytes, the values, compressed in blocks of about 16 KiB. A value is
 * found by its number, and comes with its neighbours. It holds documents' metadata, and the
 * catalog.
 *
 *     NAME         the blocks: a varint of the plain size, then a zstd frame. Fact 0 counts the
 *                  values. Plain, a block is a varint length and the bytes of each of its values.
 *     NAME.blocks  for each block but the first, 8 bytes each: its first value, and its offset
 */
#ifndef QUIRE_LAYOUT_TEXT_VALUE_STORE_H
#define QUIRE_LAYOUT_TEXT_VALUE_STORE_H

#include "layout/file/segment_writer.h"

enum {
    VALUE_MOST_BYTES = 1 << 20
};

struct value {
    const uint8_t *bytes;
    size_t length;
};

/* Its buffers belong to the segment's writer, so a builder that fails may just return. */
struct value_writer {
    struct section_writer *data, *directory;
    struct pool *pool;
    uint8_t *plain, *packed;
    size_t used, plain_capacity, packed_capacity;
    uint64_t count, first_in_block;
};

int value_store_begin(struct value_writer *writer, struct segment_writer *segment, const char *name,
                      uint32_t flags);
int value_store_put(struct value_writer *writer, const void *bytes, size_t length);
int value_store_end(struct value_writer *writer);

struct value_store {
    const struct section *data, *directory;
    uint64_t count, blocks;
};

/* Reads nothing. */
void value_store_open(struct task *task, const struct segment *segment, const char *name,
                      struct value_store *store);

/* The block that holds a value, by bisecting a directory that has a page for 4 MiB of values. */
uint64_t value_store_block_of(struct task *task, const struct value_store *store, uint64_t value);

/* A block unpacked. Zeroed, it holds nothing. */
struct value_block {
    uint64_t number, first, count;
    struct value *values; /* `count` of them, and then their bytes, in one allocation */
};

/* Replaces what `block` held. Its memory is from `pool`, so that it can outlast the query. */
void value_store_load(struct task *task, const struct value_store *store, uint64_t number,
                      struct pool *pool, struct value_block *block);

/* Unpacks every block. */
void value_store_verify(struct task *task, const struct value_store *store, struct pool *pool);

#endif
