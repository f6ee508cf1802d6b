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
    assert_ok(suffix_sort(&pool, text, 11, &narrow));
    assert_false(narrow.wide);
    assert_ok(suffix_array_sort(wide, text, 11));
    for (size_t row = 0; row < 11; row++) {
        assert_int_equal(suffix_array_get(narrow, row), expected[row]);
        assert_int_equal(suffix_array_get(wide, row), expected[row]);
    }
    suffix_array_set(wide, 3, UINT64_C(1) << 33);
    assert_int_equal(suffix_array_get(wide, 3), UINT64_C(1) << 33);
    assert_ok(suffix_sort(&pool, NULL, 0, &narrow));
    pool_clear(&pool);
}

static void long_texts_get_wide_items(void **state)
{
    (void)state;
    uint64_t n = UINT64_C(1) << 31;
    assert_int_equal(suffix_array_bytes(n - 2), 4 * (n - 2));
    assert_int_equal(suffix_array_bytes(n), 8 * n);
    assert_int_equal(suffix_array_bytes(2 * n + 1), 16 * n + 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_widths_sort_alike),
        cmocka_unit_test(long_texts_get_wide_items),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
