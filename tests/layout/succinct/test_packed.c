#include <stdlib.h>

#include "layout/succinct/packed.h"
#include "tests/support/fixture.h"

enum {
    COUNT = 9001
};

struct sample {
    unsigned width;
    uint64_t values[COUNT];
};

static int write_sample(struct segment_writer *segment, void *context)
{
    struct sample *sample = context;
    return packed_write(segment, "array", SECTION_PAGED, sample->values, COUNT, 8);
}

static void check_sample(struct task *task, struct segment *segment, void *context)
{
    const struct sample *sample = context;
    struct packed array;
    packed_open(task, segment, "array", &array);
    assert_int_equal(array.width, sample->width);
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(packed_get(task, &array, i), sample->values[i]);

    uint64_t *values = task_alloc(task, COUNT, sizeof *values);
    packed_read(task, &array, 7, COUNT - 7, values);
    assert_memory_equal(values, sample->values + 7, (COUNT - 7) * sizeof *values);

    for (size_t i = 0; i < COUNT; i++)
        values[i] = i * 4099 % COUNT;
    packed_gather(task, &array, values, COUNT);
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(values[i], sample->values[i * 4099 % COUNT]);
}

static void every_width_reads_back(void **state)
{
    (void)state;
    static struct sample sample;
    uint64_t seed = 1;
    for (sample.width = 0; sample.width <= 64; sample.width++) {
        for (size_t i = 0; i < COUNT; i++)
            sample.values[i] = random_next(&seed) & low_mask(sample.width);
        assert_ok(fixture_run(write_sample, check_sample, &sample));
    }
}

static void read_past_end(struct task *task, struct segment *segment, void *context)
{
    (void)context;
    struct packed array;
    packed_open(task, segment, "array", &array);
    packed_get(task, &array, COUNT);
}

static void an_item_past_the_end_is_corrupt(void **state)
{
    (void)state;
    static struct sample sample = {.values = {5}};
    assert_int_equal(fixture_run(write_sample, read_past_end, &sample), ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_width_reads_back),
        cmocka_unit_test(an_item_past_the_end_is_corrupt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
