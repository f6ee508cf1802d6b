#include "engine/kinds/lz77/block_table.h"

#include "layout/file/section_name.h"

enum {
    VERSION = 1,
    CACHE_LINE = 64,
    MOST_PREFETCH = 4 * CACHE_LINE
};

static uint64_t blocks_of(struct record_shape shape, uint64_t n)
{
    return divide_up(n, (uint64_t)1 << shape.shift);
}

void block_table_open(struct task *task, struct segment *segment, const char *name,
                      struct record_shape shape, uint64_t n, struct block_table *table)
{
    unsigned size = record_group_bytes(shape);
    const struct section *section = segment_section(task, segment, name, VERSION, size);
    *table = (struct block_table){.section = section,
                                  .shape = shape,
                                  .count = section->facts[0],
                                  .held = section->base,
                                  .held_groups = section->loaded / size};
    packed_open(task, segment, section_name(name, "dir").text, &table->directory);
    section_require(task, section,
                    table->count <= min_u64(n, UINT32_MAX) &&
                        section->size == divide_up(table->count, TABLE_GROUP) * size &&
                        table->directory.count == blocks_of(shape, n) + 1,
                    "it does not fit the text");
}

void block_table_want(struct task *task, const struct block_table *table, uint64_t first,
                      uint64_t end)
{
    uint64_t bits = record_bits(table->shape);
    uint64_t from = first * bits / 8, length = divide_up(end * bits, 8) - from;
    if (end > table->held_groups * TABLE_GROUP) {
        section_want(task, table->section, from, length);
        return;
    }
    length = min_u64(length, MOST_PREFETCH);
    for (uint64_t at = 0; at < length; at += CACHE_LINE)
        __builtin_prefetch(table->held + from + at);
    __builtin_prefetch(table->held + from + length - 1);
}

struct holding {
    const struct section *section;
    uint8_t *bytes;
    uint64_t length;
};

static void read_held(struct task *task, void *context)
{
    const struct holding *holding = context;
    section_read(task, holding->section, 0, holding->bytes, holding->length);
}

void *block_table_hold(struct task *task, struct block_table *table, uint64_t end, uint64_t room)
{
    uint64_t size = record_group_bytes(table->shape);
    uint64_t groups = min_u64(divide_up(end, TABLE_GROUP), room / size);
    if (groups <= table->held_groups)
        return NULL;
    uint8_t *held = task_alloc(task, groups * size + SECTION_SLACK, 1);
    int code = task_try(task, read_held, &(struct holding){table->section, held, groups * size});
    if (code == ERROR_CORRUPT || code == ERROR_IO) {
        task_free(task, held);
        return NULL;
    }
    task_check(task, code);
    memset(held + groups * size, 0, SECTION_SLACK);
    table->held = held;
    table->held_groups = groups;
    return held;
}

void block_table_verify(struct task *task, const struct block_table *table)
{
    uint64_t i = 0;
    for (uint64_t block = 0; block < table->directory.count; block++) {
        uint64_t end = packed_get(task, &table->directory, block);
        section_require(task, table->directory.section,
                        i <= end && end <= (block ? table->count : 0), "it does not ascend");
        for (uint32_t before = 0; i < end; i++) {
            uint32_t offset = block_table_get(task, table, i).offset;
            section_require(task, table->section, before <= offset, "records are out of order");
            before = offset;
        }
    }
    section_require(task, table->directory.section, i == table->count, "it leaves records out");
}

int block_table_begin(struct block_table_writer *writer, struct segment_writer *segment,
                      const char *name, uint32_t flags, struct record_shape shape, uint64_t n,
                      uint64_t count)
{
    *writer = (struct block_table_writer){.shape = shape, .blocks = blocks_of(shape, n)};
    TRY(section_begin(segment, name, VERSION, record_group_bytes(shape), flags, &writer->section));
    section_set_fact(writer->section, 0, count);
    /* All the text hangs on the directory of a table that holds it. */
    uint32_t twice = flags & SECTION_TEXT ? SECTION_TWICE : 0;
    return packed_begin(&writer->directory, segment, section_name(name, "dir").text,
                        bit_length(count), flags | twice | SECTION_RESIDENT);
}

static void put_field(uint8_t *group, unsigned bit, uint64_t value, unsigned width)
{
    store_u64(group + bit / 8, load_u64(group + bit / 8) | (value & low_mask(width)) << bit % 8);
}

static void flush_group(struct block_table_writer *writer)
{
    section_put(writer->section, writer->group, record_group_bytes(writer->shape));
    memset(writer->group, 0, sizeof writer->group);
}

static void reach_block(struct block_table_writer *writer, uint64_t block)
{
    while (writer->directory.count <= block)
        packed_put(&writer->directory, writer->count);
}

void block_table_put(struct block_table_writer *writer, uint64_t position, uint32_t value,
                     uint64_t link)
{
    struct record_shape shape = writer->shape;
    unsigned bit = writer->count % TABLE_GROUP * record_bits(shape);
    reach_block(writer, position >> shape.shift);
    put_field(writer->group, bit, position, shape.shift);
    put_field(writer->group, bit + shape.shift, value, shape.value_bits);
    put_field(writer->group, bit + shape.shift + shape.value_bits, link, shape.link_bits);
    if (++writer->count % TABLE_GROUP == 0)
        flush_group(writer);
}

int block_table_end(struct block_table_writer *writer)
{
    if (writer->count % TABLE_GROUP)
        flush_group(writer);
    reach_block(writer, writer->blocks);
    TRY(section_end(writer->section));
    return packed_end(&writer->directory);
}
