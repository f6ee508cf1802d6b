/*
 * Records sorted by a position in the text, which is cut into blocks of 2^shift bytes.
 *
 * A record keeps only the offset of its position within the block. The resident packed array
 * NAME.dir has the number of records before each block, and then their total. So a look-up by
 * position reads one page as a rule, and finds the record's other fields in it too.
 *
 * Section NAME holds the fields of each record in order, packed low bit first. Its unit is a group
 * of TABLE_GROUP records, and the last group is filled with zeros. Fact: the number of records.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_BLOCK_TABLE_H
#define QUIRE_ENGINE_KINDS_LZ77_BLOCK_TABLE_H

#include "io/base/machine.h"
#include "layout/succinct/packed.h"

enum {
    TABLE_GROUP = 32,
    TABLE_MOST_SHIFT = 24,
    TABLE_POSITION_BITS = 64 - TABLE_MOST_SHIFT, /* so that a position and an offset fit a word */
    TABLE_GROUP_BYTES = TABLE_GROUP * (2 * TABLE_MOST_SHIFT + TABLE_POSITION_BITS) / 8 /* at most */
};

struct record {
    uint32_t offset, value;
    uint64_t link;
};

/* The widths of a record's fields. That of `value` is at most TABLE_MOST_SHIFT. */
struct record_shape {
    unsigned shift, value_bits, link_bits;
};

struct block_table {
    const struct section *section;
    struct packed directory;
    struct record_shape shape;
    uint64_t count;
    const uint8_t *held; /* the first `held_groups` groups, if they are in memory */
    uint64_t held_groups;
};

static inline unsigned record_bits(struct record_shape shape)
{
    return shape.shift + shape.value_bits + shape.link_bits;
}

static inline unsigned record_group_bytes(struct record_shape shape)
{
    return record_bits(shape) * TABLE_GROUP / 8;
}

/* For a text of n bytes. Reads nothing. */
void block_table_open(struct task *task, struct segment *segment, const char *name,
                      struct record_shape shape, uint64_t n, struct block_table *table);

/* The records before a block, which may be the one past the last. */
static ALWAYS_INLINE uint64_t block_table_before(struct task *task, const struct block_table *table,
                                                 uint64_t block)
{
    return min_u64(packed_get(task, &table->directory, block), table->count);
}

/* Valid as long as a pointer from section_at(). */
static ALWAYS_INLINE const uint8_t *
block_table_group(struct task *task, const struct block_table *table, uint64_t group)
{
    uint64_t size = record_group_bytes(table->shape);
    if (LIKELY(group < table->held_groups))
        return table->held + group * size;
    return section_item(task, table->section, group, size);
}

/* Record i of the table, given its group. */
static ALWAYS_INLINE struct record record_in(const uint8_t *group, struct record_shape shape,
                                             uint64_t i)
{
    unsigned bit = i % TABLE_GROUP * record_bits(shape);
    unsigned link_bit = bit + shape.shift + shape.value_bits;
    uint64_t head = load_u64(group + bit / 8) >> bit % 8;
    uint64_t link = load_u64(group + link_bit / 8) >> link_bit % 8;
    return (struct record){(uint32_t)head & ((1U << shape.shift) - 1),
                           (uint32_t)(head >> shape.shift) & ((1U << shape.value_bits) - 1),
                           link & (((uint64_t)1 << shape.link_bits) - 1)};
}

static ALWAYS_INLINE struct record block_table_get(struct task *task,
                                                   const struct block_table *table, uint64_t i)
{
    return record_in(block_table_group(task, table, i / TABLE_GROUP), table->shape, i);
}

/* section_want() for records [first, end), of which there must be some. */
void block_table_want(struct task *task, const struct block_table *table, uint64_t first,
                      uint64_t end);

/*
 * Makes `table`, a copy of an open one, hold the records before `end` in the task's memory, or as
 * many as fit in `room` bytes. Returns the block to free afterwards, or NULL. It holds none if a
 * page cannot be read, so that the failure comes only when that page is needed.
 */
void *block_table_hold(struct task *task, struct block_table *table, uint64_t end, uint64_t room);

/* Checks that the directory ascends and that each block's records are in order. */
void block_table_verify(struct task *task, const struct block_table *table);

struct block_table_writer {
    struct section_writer *section;
    struct packed_writer directory;
    struct record_shape shape;
    uint64_t count, blocks;
    uint8_t group[TABLE_GROUP_BYTES + sizeof(uint64_t)];
};

/* For `count` records about a text of n bytes. */
int block_table_begin(struct block_table_writer *writer, struct segment_writer *segment,
                      const char *name, uint32_t flags, struct record_shape shape, uint64_t n,
                      uint64_t count);

/* Positions must not descend. Bits beyond a field's width are dropped. */
void block_table_put(struct block_table_writer *writer, uint64_t position, uint32_t value,
                     uint64_t link);

int block_table_end(struct block_table_writer *writer);

#endif
