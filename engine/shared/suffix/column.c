/* Values are packed and unpacked inside the caller's array, since none is wider than its item. */
#include "engine/shared/suffix/column.h"

#include "layout/file/bytes.h"

int column_open(const char *folder, unsigned width, struct column *column)
{
    *column = (struct column){.width = width};
    return scratch_open(folder, &column->file);
}

void column_close(struct column *column)
{
    scratch_close(column->file);
    column->file = NULL;
}

int column_read(const struct column *column, uint64_t first, size_t count, uint64_t *values)
{
    if (count == 0)
        return 0;
    unsigned width = column->width;
    uint64_t mask = low_mask(width), bit = first * width % 8 + (uint64_t)count * width;
    const uint8_t *bytes = (const uint8_t *)values;
    TRY(scratch_read(column->file, first * width / 8, values, divide_up(bit, 8)));
    while (count > 0) {
        bit -= width;
        values[--count] = load_u64(bytes + bit / 8) >> bit % 8 & mask;
    }
    return 0;
}

int column_write(const struct column *column, uint64_t first, size_t count, uint64_t *values)
{
    unsigned width = column->width, filled = 0;
    uint8_t *next = (uint8_t *)values;
    uint64_t word = 0;
    for (size_t i = 0; i < count; i++) {
        word |= values[i] << filled;
        filled += width;
        store_u64(next, word);
        next += filled / 8;
        word >>= filled & ~7u;
        filled %= 8;
    }
    return scratch_write(column->file, first * width / 8, values,
                         divide_up((uint64_t)count * width, 8));
}

void column_discard(const struct column *column, uint64_t first, uint64_t end)
{
    uint64_t from = divide_up(first * column->width, 8), to = end * column->width / 8;
    if (column->file && from < to)
        scratch_discard(column->file, from, to - from);
}
