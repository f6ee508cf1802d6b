/* Elias-Fano sequences. The format is in sparse.h. */
#include "layout/succinct/sparse.h"

#include "layout/file/section_name.h"

enum {
    FACT_UNIVERSE = 2,
    VERIFY_BATCH = 1024
};

static uint64_t bucket_count(uint64_t universe, unsigned width)
{
    return divide_up(universe, (uint64_t)1 << width);
}

void sparse_open(struct task *task, struct segment *segment, const char *name,
                 struct sparse *sequence)
{
    const struct bitvector *high = &sequence->high;
    bitvector_open(task, segment, name, &sequence->high);
    packed_open(task, segment, section_name(name, "low").text, &sequence->low);
    sequence->count = high->ones;
    sequence->universe = high->section->facts[FACT_UNIVERSE];
    section_require(task, high->section,
                    sequence->low.count == high->ones && sequence->low.width < 64 &&
                        high->count - high->ones ==
                            bucket_count(sequence->universe, sequence->low.width),
                    "its parts do not fit each other");
}

struct sparse_cursor sparse_seek(struct task *task, const struct sparse *sequence, uint64_t i)
{
    struct sparse_cursor cursor = {sequence, i, sequence->high.count / 64, 0};
    if (i != sequence->count) {
        packed_want(task, &sequence->low, i, 1);
        uint64_t place = bitvector_select1(task, &sequence->high, i);
        cursor.w = place / 64;
        cursor.word = bitvector_word(task, &sequence->high, cursor.w) & ~low_mask(place % 64);
    }
    return cursor;
}

/* A gap of more than a word is crossed by a select, since it may be many pages long. */
void sparse_refill(struct task *task, struct sparse_cursor *cursor)
{
    const struct sparse *sequence = cursor->sequence;
    section_require(task, sequence->high.section, cursor->index < sequence->count,
                    "an item is out of range");
    cursor->word = bitvector_word(task, &sequence->high, ++cursor->w);
    if (!cursor->word)
        *cursor = sparse_seek(task, sequence, cursor->index);
}

uint64_t sparse_get(struct task *task, const struct sparse *sequence, uint64_t i)
{
    packed_want(task, &sequence->low, i, 1);
    return sparse_value(task, sequence, i, bitvector_select1(task, &sequence->high, i));
}

void sparse_want(struct task *task, const struct sparse *sequence, uint64_t i)
{
    packed_want(task, &sequence->low, i, 1);
    bitvector_want_select(task, &sequence->high, true, i);
}

void sparse_read(struct task *task, const struct sparse *sequence, uint64_t first, size_t count,
                 uint64_t *values)
{
    if (!count)
        return;
    packed_want(task, &sequence->low, first, count);
    struct sparse_cursor cursor = sparse_seek(task, sequence, first);
    bitvector_want_range(task, &sequence->high, 64 * cursor.w, 3 * count);
    for (size_t i = 0; i < count; i++)
        values[i] = sparse_next(task, &cursor);
}

/* The items of one bucket. */
struct bucket {
    uint64_t number, first, end;
};

static struct bucket bucket_of(struct task *task, const struct sparse *sequence, uint64_t value)
{
    const struct bitvector *high = &sequence->high;
    uint64_t number = value >> sequence->low.width;
    uint64_t from = number ? bitvector_select0(task, high, number - 1) + 1 : 0;
    uint64_t zeros = ~bitvector_word(task, high, from / 64) >> from % 64;
    uint64_t to = zeros ? from + word_first(zeros) : bitvector_select0(task, high, number);
    section_require(task, high->section,
                    number <= from && from <= to && to - number <= sequence->count,
                    "a bucket is out of range");
    return (struct bucket){number, from - number, to - number};
}

/* How many items are at most `value`, which falls in `bucket`. */
static uint64_t items_up_to(struct task *task, const struct sparse *sequence, struct bucket bucket,
                            uint64_t value)
{
    return packed_upper_bound(task, &sequence->low, bucket.first, bucket.end,
                              value & sequence->low.mask);
}

uint64_t sparse_rank(struct task *task, const struct sparse *sequence, uint64_t value)
{
    if (value >= sequence->universe)
        return sequence->count;
    if (!value)
        return 0;
    return items_up_to(task, sequence, bucket_of(task, sequence, value - 1), value - 1);
}

void sparse_want_rank(struct task *task, const struct sparse *sequence, uint64_t value)
{
    uint64_t number = value >> sequence->low.width;
    bitvector_want_select(task, &sequence->high, false, number ? number - 1 : 0);
}

bool sparse_predecessor(struct task *task, const struct sparse *sequence, uint64_t value,
                        struct sparse_item *item)
{
    if (!sequence->universe)
        return false;
    value = min_u64(value, sequence->universe - 1);
    struct bucket bucket = bucket_of(task, sequence, value);
    uint64_t end = items_up_to(task, sequence, bucket, value);
    if (!end)
        return false;
    item->index = end - 1;
    if (end > bucket.first)
        item->value =
            bucket.number << sequence->low.width | packed_get(task, &sequence->low, item->index);
    else
        item->value = sparse_get(task, sequence, item->index);
    section_require(task, sequence->high.section, item->value <= value, "it is out of order");
    return true;
}

void sparse_verify(struct task *task, const struct sparse *sequence)
{
    bitvector_verify(task, &sequence->high);
    uint64_t values[VERIFY_BATCH], previous = 0;
    for (uint64_t first = 0; first < sequence->count; first += VERIFY_BATCH) {
        size_t count = min_u64(sequence->count - first, VERIFY_BATCH);
        sparse_read(task, sequence, first, count, values);
        for (size_t i = 0; i < count; previous = values[i++])
            section_require(task, sequence->high.section, previous <= values[i],
                            "it is out of order");
    }
}

int sparse_begin(struct sparse_writer *writer, struct segment_writer *segment, const char *name,
                 uint64_t count, uint64_t universe, uint32_t flags)
{
    return sparse_begin_with_flags(writer, segment, name, count, universe, flags, flags);
}

int sparse_begin_with_flags(struct sparse_writer *writer, struct segment_writer *segment,
                            const char *name, uint64_t count, uint64_t universe,
                            uint32_t high_flags, uint32_t low_flags)
{
    unsigned width = bit_length(universe / max_u64(count, 1) / 2);
    writer->bucket = 0;
    writer->buckets = bucket_count(universe, width);
    TRY(bitvector_begin(&writer->high, segment, name, high_flags));
    section_set_fact(writer->high.section, FACT_UNIVERSE, universe);
    return packed_begin(&writer->low, segment, section_name(name, "low").text, width, low_flags);
}

int sparse_end(struct sparse_writer *writer)
{
    bitvector_put_run(&writer->high, false, writer->buckets - writer->bucket);
    TRY(packed_end(&writer->low));
    return bitvector_end(&writer->high);
}
