/* The wavelet matrix against a plain array. */
#include <stdlib.h>

#include "layout/succinct/wavelet.h"
#include "tests/support/fixture.h"

struct sample {
    uint64_t count, seed;
    unsigned width;
    uint32_t *values, *bottom_values, *bottom_positions;
};

static int write_sample(struct segment_writer *segment, void *context)
{
    struct sample *sample = context;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    for (uint32_t i = 0; i < sample->count; i++) {
        sample->values[i] = sample->bottom_values[i] =
            (uint32_t)(random_next(&sample->seed) & low_mask(sample->width));
        sample->bottom_positions[i] = i;
    }
    int code = wavelet_write(segment, &pool, "matrix", SECTION_PAGED, sample->bottom_values,
                             sample->bottom_positions, sample->count);
    assert_int_equal(pool.used, 0);
    return code;
}

static void check_position(struct task *task, const struct wavelet *matrix,
                           const struct sample *sample, uint64_t i)
{
    uint64_t bottom, value = sample->values[i], before = 0, total = 0;
    for (uint64_t j = 0; j < sample->count; j++) {
        before += j < i && sample->values[j] == value;
        total += sample->values[j] == value;
    }
    assert_int_equal(wavelet_access(task, matrix, i, &bottom), value);
    assert_int_equal(sample->bottom_positions[bottom], i);
    assert_int_equal(wavelet_climb(task, matrix, bottom), i);
    assert_int_equal(wavelet_rank(task, matrix, value, i), before);
    assert_int_equal(wavelet_select(task, matrix, value, before), i);
    assert_int_equal(wavelet_select(task, matrix, value, total), sample->count);
    assert_int_equal(wavelet_rank(task, matrix, value + ((uint64_t)1 << 32), sample->count), 0);
}

static void check_rectangle(struct task *task, const struct wavelet *matrix,
                            const struct sample *sample, struct rectangle rectangle)
{
    bool *inside = must_alloc(sample->count + 1, sizeof *inside);
    uint64_t points = 0;
    for (uint64_t i = rectangle.first; i < rectangle.end; i++) {
        inside[i] = sample->values[i] >= rectangle.low && sample->values[i] < rectangle.high;
        points += inside[i];
    }
    assert_int_equal(wavelet_count(task, matrix, rectangle), points);

    struct wavelet_run runs[WAVELET_BATCH];
    struct wavelet_report report = wavelet_report_begin(task, matrix, rectangle);
    for (size_t count; (count = wavelet_report_next(task, &report, runs));) {
        for (const struct wavelet_run *run = runs; run < runs + count; run++) {
            assert_true(run->first < run->end);
            for (uint64_t bottom = run->first; bottom < run->end; bottom++, points--) {
                assert_int_equal(sample->bottom_values[bottom], run->value);
                assert_true(inside[sample->bottom_positions[bottom]]);
                inside[sample->bottom_positions[bottom]] = false;
            }
        }
    }
    wavelet_report_end(task, &report);
    assert_int_equal(points, 0);
    free(inside);
}

static void check_sample(struct task *task, struct segment *segment, void *context)
{
    struct sample *sample = context;
    struct wavelet matrix;
    wavelet_open(task, segment, "matrix", &matrix);
    assert_int_equal(matrix.count, sample->count);
    check_rectangle(task, &matrix, sample, (struct rectangle){0, sample->count, 0, UINT64_MAX});
    for (unsigned trial = 0; sample->count && trial < 25; trial++) {
        uint64_t *seed = &sample->seed, first = random_below(seed, sample->count);
        uint64_t values = ((uint64_t)1 << sample->width) + 1, low = random_below(seed, values);
        uint64_t end = first + random_below(seed, sample->count - first + 1);
        uint64_t high = low + (random_below(seed, values) >> random_below(seed, 8));
        check_position(task, &matrix, sample, first);
        check_rectangle(task, &matrix, sample, (struct rectangle){first, end, low, high});
    }
}

static int run_sample(uint64_t count, unsigned width,
                      void (*check)(struct task *, struct segment *, void *))
{
    uint32_t *arrays = must_alloc(3 * count + 1, sizeof *arrays);
    struct sample sample = {count,  count + width,  width,
                            arrays, arrays + count, arrays + 2 * count};
    int code = fixture_run(write_sample, check, &sample);
    free(arrays);
    return code;
}

static void agrees_with_an_array(void **state)
{
    (void)state;
    static const uint64_t counts[] = {0, 1, 2, 64, 449, 9000};
    static const unsigned widths[] = {0, 1, 3, 13, 32};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        for (size_t j = 0; j < sizeof widths / sizeof *widths; j++)
            assert_ok(run_sample(counts[i], widths[j], check_sample));
}

static void read_past_the_end(struct task *task, struct segment *segment, void *context)
{
    struct wavelet matrix;
    (void)context;
    wavelet_open(task, segment, "matrix", &matrix);
    wavelet_count(task, &matrix, (struct rectangle){0, matrix.count + 1, 0, 1});
}

static void refuses_a_position_out_of_range(void **state)
{
    (void)state;
    assert_int_equal(run_sample(100, 5, read_past_the_end), ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_an_array),
                                       cmocka_unit_test(refuses_a_position_out_of_range)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
