/*
 * An array of integers of one width, from 0 to 64 bits, packed low bit first into 64-bit words.
 * Facts: count, width.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_PACKED_H
#define QUIRE_LAYOUT_SUCCINCT_PACKED_H

#include "layout/file/segment_writer.h"

struct packed {
    const struct section *section;
    uint64_t count;
    uint64_t mask;
    uint64_t direct; /* items below this come from one load at `base` */
    const uint8_t *base;
    unsigned width;
};

/* Reads nothing. */
void packed_open(struct task *task, const struct segment *segment, const char *name,
                 struct packed *array);

uint64_t packed_get_slow(struct task *task, const struct packed *array, uint64_t i);

/* One read, or two in one round for an item that straddles pages. Checks `i`. */
static inline uint64_t packed_get(struct task *task, const struct packed *array, uint64_t i)
{
    if (LIKELY(i < array->direct)) {
        uint64_t bit = i * array->width;
        return load_u64(array->base + bit / 8) >> bit % 8 & array->mask;
    }
    return packed_get_slow(task, array, i);
}

/* section_want() for items [first, first + count). */
static inline void packed_want(struct task *task, const struct packed *array, uint64_t first,
                               uint64_t count)
{
    uint64_t bit = first * array->width;
    section_want(task, array->section, bit / 8, divide_up(bit % 8 + count * array->width, 8));
}

/* Items [first, first + count), their pages asked for together. */
void packed_read(struct task *task, const struct packed *array, uint64_t first, size_t count,
                 uint64_t *values);

/* Replaces each of items[0..count) by the value there, their pages asked for together. */
void packed_gather(struct task *task, const struct packed *array, uint64_t *items, size_t count);

/* In a sorted stretch [first, end): the first item whose value is above `value`, or `end`. */
uint64_t packed_upper_bound(struct task *task, const struct packed *array, uint64_t first,
                            uint64_t end, uint64_t value);

struct packed_writer {
    struct section_writer *section;
    uint64_t count, word;
    unsigned width, filled;
};

int packed_begin(struct packed_writer *writer, struct segment_writer *segment, const char *name,
                 unsigned width, uint32_t flags);

/* `value` must fit the width. */
static inline void packed_put(struct packed_writer *writer, uint64_t value)
{
    writer->count++;
    writer->word |= value << writer->filled;
    writer->filled += writer->width;
    if (writer->filled >= 64) {
        section_put_u64(writer->section, writer->word);
        writer->filled -= 64;
        writer->word = writer->filled ? value >> (writer->width - writer->filled) : 0;
    }
}

int packed_end(struct packed_writer *writer);

/* A whole array at the width of its largest value. `size` is that of an item: 1, 2, 4 or 8. */
int packed_write(struct segment_writer *segment, const char *name, uint32_t flags,
                 const void *values, uint64_t count, size_t size);

#endif
