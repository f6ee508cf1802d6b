/* Elias-Fano sequences against a plain array, one item at a time and in batches. */
#include <stdlib.h>

#include "layout/succinct/probe.h"
#include "tests/support/fixture.h"

struct subject {
    uint64_t count;
    uint64_t gap;  /* between values: below this */
    uint64_t leap; /* added once, half-way */
    uint64_t *values, universe;
};

static int write_values(struct segment_writer *segment, void *context)
{
    const struct subject *subject = context;
    struct sparse_writer writer;
    TRY(sparse_begin(&writer, segment, "values", subject->count, subject->universe, SECTION_PAGED));
    for (uint64_t i = 0; i < subject->count; i++)
        sparse_put(&writer, subject->values[i]);
    return sparse_end(&writer);
}

static uint64_t count_below(const struct subject *subject, uint64_t value)
{
    uint64_t below = 0;
    for (uint64_t step = 1 << 20; step; step /= 2)
        if (below + step <= subject->count && subject->values[below + step - 1] < value)
            below += step;
    return below;
}

static void check_around(struct task *task, const struct sparse *sequence,
                         const struct subject *subject, uint64_t value)
{
    struct sparse_item item;
    uint64_t up_to = value == UINT64_MAX ? subject->count : count_below(subject, value + 1);
    sparse_want_rank(task, sequence, value);
    assert_int_equal(sparse_rank(task, sequence, value), count_below(subject, value));
    assert_int_equal(sparse_predecessor(task, sequence, value, &item), up_to > 0);
    if (up_to) {
        assert_int_equal(item.index, up_to - 1);
        assert_int_equal(item.value, subject->values[up_to - 1]);
    }
}

static void check_values(struct task *task, struct segment *segment, void *context)
{
    const struct subject *subject = context;
    struct sparse sequence;
    sparse_open(task, segment, "values", &sequence);
    sparse_verify(task, &sequence);
    uint64_t seed = 3, count = subject->count, *items = task_alloc(task, count + 1, sizeof *items);
    sparse_read(task, &sequence, 0, count, items);
    assert_memory_equal(items, subject->values, count * sizeof *items);

    for (uint64_t i = 0; i < count; i++)
        items[i] = i * 7919 % count;
    probe_sparse(task, &sequence, items, count);
    for (uint64_t i = 0; i < count; i++) {
        assert_int_equal(items[i], subject->values[i * 7919 % count]);
        if (i % 7 == 0) {
            check_around(task, &sequence, subject, subject->values[i] + i % 3 - 1);
            check_around(task, &sequence, subject, random_below(&seed, subject->universe));
        }
    }
    check_around(task, &sequence, subject, 0);
    check_around(task, &sequence, subject, subject->universe);
}

static void agrees_with_an_array(void **state)
{
    (void)state;
    struct subject subjects[] = {
        {.count = 0, .gap = 1},
        {.count = 1, .gap = 1},
        {.count = 3, .gap = (uint64_t)1 << 61},
        {.count = 5000, .gap = 1},
        {.count = 40000, .gap = 2},
        {.count = 40000, .gap = 20},
        {.count = 40000, .gap = 3, .leap = 1 << 30},
        {.count = 9000, .gap = (uint64_t)1 << 40},
    };
    uint64_t seed = 4;
    for (size_t k = 0; k < sizeof subjects / sizeof *subjects; k++) {
        struct subject *subject = &subjects[k];
        subject->values = must_alloc(subject->count + 1, sizeof(uint64_t));
        for (uint64_t i = 0, value = 0; i < subject->count; i++) {
            value += random_below(&seed, subject->gap) + (i == subject->count / 2) * subject->leap;
            subject->values[i] = value;
            subject->universe = value + 1 + k % 2 * 100;
        }
        assert_ok(fixture_run(write_values, check_values, subject));
        free(subject->values);
    }
}

static void read_past_the_end(struct task *task, struct segment *segment, void *context)
{
    (void)context;
    struct sparse sequence;
    sparse_open(task, segment, "values", &sequence);
    sparse_get(task, &sequence, sequence.count);
}

static void disorder_and_overrun_are_corruption(void **state)
{
    (void)state;
    uint64_t values[] = {5, 4, 900};
    struct subject subject = {.count = 3, .values = values, .universe = 1000};
    assert_int_equal(fixture_run(write_values, check_values, &subject), ERROR_CORRUPT);
    assert_int_equal(fixture_run(write_values, read_past_the_end, &subject), ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_an_array),
        cmocka_unit_test(disorder_and_overrun_are_corruption),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
