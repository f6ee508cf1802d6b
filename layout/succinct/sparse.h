/*
 * A non-decreasing sequence of integers below a bound, the universe, in Elias-Fano form.
 *
 * The packed array NAME.low has the low floor(log2(universe / count)) bits of each value. The rest
 * of value i, h, is the one at place h + i of the bit vector NAME, in which a zero closes each
 * bucket of equal h. An item costs under log2(universe / count) + 2.5 bits. Fact 2 of NAME is the
 * universe.
 *
 * Values returned are below the universe, but those of a hostile sequence may be out of order.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_SPARSE_H
#define QUIRE_LAYOUT_SUCCINCT_SPARSE_H

#include "layout/succinct/bitvector.h"
#include "layout/succinct/packed.h"

struct sparse {
    struct bitvector high;
    struct packed low;
    uint64_t count, universe;
};

/* Reads nothing. `name` has at most 27 bytes. */
void sparse_open(struct task *task, struct segment *segment, const char *name,
                 struct sparse *sequence);

/* Two reads in one round. Checks `i`. */
uint64_t sparse_get(struct task *task, const struct sparse *sequence, uint64_t i);

/* section_want() for sparse_get() or sparse_seek(). It may wait for a resident page. */
void sparse_want(struct task *task, const struct sparse *sequence, uint64_t i);

/* How many items are below `value`, which may be any number. Two rounds of one read, as a rule. */
uint64_t sparse_rank(struct task *task, const struct sparse *sequence, uint64_t value);

/* section_want() for the first round of sparse_rank() or sparse_predecessor(). */
void sparse_want_rank(struct task *task, const struct sparse *sequence, uint64_t value);

struct sparse_item {
    uint64_t index, value;
};

/* The last item that is at most `value`; false if there is none. Costs as sparse_rank(). */
bool sparse_predecessor(struct task *task, const struct sparse *sequence, uint64_t value,
                        struct sparse_item *item);

/* Reads items in order, a few nanoseconds each. It holds no page. */
struct sparse_cursor {
    const struct sparse *sequence;
    uint64_t index; /* of the next item */
    uint64_t w;     /* the word of `high` that `word` is from */
    uint64_t word;  /* its ones that are yet to come */
};

/* A cursor before item i <= count. */
struct sparse_cursor sparse_seek(struct task *task, const struct sparse *sequence, uint64_t i);

/* Item i, whose one is at `place`. */
static inline uint64_t sparse_value(struct task *task, const struct sparse *sequence, uint64_t i,
                                    uint64_t place)
{
    uint64_t value = (place - i) << sequence->low.width | packed_get(task, &sequence->low, i);
    section_require(task, sequence->high.section, value < sequence->universe,
                    "a value is out of range");
    return value;
}

/* Moves the cursor to the word that holds its next item. */
void sparse_refill(struct task *task, struct sparse_cursor *cursor);

/* The next item. Going past the last fails the task as corrupt. */
static inline uint64_t sparse_next(struct task *task, struct sparse_cursor *cursor)
{
    if (UNLIKELY(!cursor->word))
        sparse_refill(task, cursor);
    uint64_t place = 64 * cursor->w + word_first(cursor->word);
    cursor->word &= cursor->word - 1;
    return sparse_value(task, cursor->sequence, cursor->index++, place);
}

/* Items [first, first + count), their pages asked for together. */
void sparse_read(struct task *task, const struct sparse *sequence, uint64_t first, size_t count,
                 uint64_t *values);

/* Checks the counts of the bit vector, and that the items are in order. */
void sparse_verify(struct task *task, const struct sparse *sequence);

struct sparse_writer {
    struct bitvector_writer high;
    struct packed_writer low;
    uint64_t bucket, buckets;
};

/* For about `count` items, each below `universe`: the count only sets the width of the low bits. */
int sparse_begin(struct sparse_writer *writer, struct segment_writer *segment, const char *name,
                 uint64_t count, uint64_t universe, uint32_t flags);

/* The same with flags for each part. With the high bits resident, a rank is one round. */
int sparse_begin_with_flags(struct sparse_writer *writer, struct segment_writer *segment,
                            const char *name, uint64_t count, uint64_t universe,
                            uint32_t high_flags, uint32_t low_flags);

/* `value` must be below the universe, and no less than the one before. */
static inline void sparse_put(struct sparse_writer *writer, uint64_t value)
{
    uint64_t bucket = value >> writer->low.width;
    bitvector_put_run(&writer->high, false, bucket - writer->bucket);
    bitvector_put(&writer->high, true);
    packed_put(&writer->low, value & low_mask(writer->low.width));
    writer->bucket = bucket;
}

int sparse_end(struct sparse_writer *writer);

#endif
