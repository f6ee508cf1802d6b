#include <stdlib.h>

#include "io/files/sorter.h"
#include "tests/support/fixture.h"

static int by_value(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static void check(struct sorter *sorter, size_t count, unsigned bits, uint64_t seed)
{
    uint64_t *values = must_alloc(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = random_next(&seed) & low_mask(bits);
    for (size_t done = 0, step; done < count; done += step) {
        step = min_u64(count - done, random_below(&seed, 3000));
        assert_ok(sorter_put(sorter, values + done, step));
    }
    qsort(values, count, sizeof *values, by_value);
    size_t done = 0;
    for (size_t taken = 1; taken; done += taken) {
        const uint64_t *sorted;
        assert_ok(sorter_take(sorter, &sorted, &taken));
        assert_in_range(taken, 0, count - done);
        assert_memory_equal(sorted, values + done, taken * sizeof *values);
    }
    assert_int_equal(done, count);
    free(values);
}

static void sorts_in_memory_and_beyond_it(void **state)
{
    (void)state;
    static const size_t counts[] = {0, 1, 95, 96, 4095, 4096, 4097, 8192, 100000};
    struct sorter sorter;
    sorter_init(&sorter, 64 << 10, NULL);
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        for (unsigned bits = 1; bits <= 64; bits += 21) {
            check(&sorter, counts[i], bits, i);
            assert_in_range(sorter.pool.peak, 0, 68 << 10);
            assert_int_equal(sorter.file != NULL, counts[i] > 4096);
            sorter_clear(&sorter);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(sorts_in_memory_and_beyond_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
