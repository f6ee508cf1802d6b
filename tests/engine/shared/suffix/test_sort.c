#include "engine/shared/suffix/sort.h"
#include "tests/support/fixture.h"

static void both_widths_sort_alike(void **state)
{
    (void)state;
    static const uint8_t text[] = "mississippi";
    static const uint64_t expected[] = {10, 7, 4, 1, 0, 9, 8, 6, 3, 5, 2};
    uint64_t items[11];
    struct suffix_array narrow, wide = {items, true};
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    struct job job = {.pool = &pool, .threads = 1};
    assert_ok(suffix_sort(&job, text, 11, job.progress, &narrow));
    assert_false(narrow.wide);
    assert_ok(suffix_array_sort(&pool, 1, job.progress, text, 11, wide));
    for (size_t row = 0; row < 11; row++) {
        assert_int_equal(suffix_array_get(narrow, row), expected[row]);
        assert_int_equal(suffix_array_get(wide, row), expected[row]);
    }
    suffix_array_set(wide, 3, UINT64_C(1) << 33);
    assert_int_equal(suffix_array_get(wide, 3), UINT64_C(1) << 33);
    assert_ok(suffix_sort(&job, NULL, 0, job.progress, &narrow));
    pool_clear(&pool);
}

static void six_bytes_a_byte_suffice_below_4_gib(void **state)
{
    (void)state;
    for (uint64_t n = UINT32_MAX; n > 1 << 16; n -= n / 4)
        for (unsigned threads = 1; threads <= 256; threads *= 4)
            assert_true(n + suffix_array_bytes(n) + suffix_sort_memory(n, threads) <= 6 * n);
    assert_int_equal(suffix_array_bytes(UINT64_C(1) << 32), UINT64_C(8) << 32);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_widths_sort_alike),
        cmocka_unit_test(six_bytes_a_byte_suffice_below_4_gib),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
