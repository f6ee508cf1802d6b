#include "engine/shared/suffix/column.h"
#include "layout/file/bytes.h"
#include "tests/support/fixture.h"

enum {
    COUNT = 203
};

/* Two writes, the later rows first, and then reads that start and end anywhere. */
static void check_at(uint64_t origin, unsigned width, uint64_t *seed)
{
    uint64_t values[COUNT], buffer[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        values[i] = (i % 7 ? random_next(seed) : UINT64_MAX) & low_mask(width);
    struct column column;
    size_t cut = COLUMN_ALIGN * random_below(seed, COUNT / COLUMN_ALIGN);
    assert_ok(column_open(NULL, width, &column));
    memcpy(buffer, values, sizeof values);
    assert_ok(column_write(&column, origin + cut, COUNT - cut, buffer + cut));
    assert_ok(column_write(&column, origin, cut, buffer));
    for (size_t first = 0; first < COUNT; first++) {
        size_t count = 1 + random_below(seed, COUNT - first);
        column_discard(&column, 0, origin + first);
        assert_ok(column_read(&column, origin + first, count, buffer + COUNT - count));
        assert_memory_equal(buffer + COUNT - count, values + first, count * sizeof *values);
    }
    assert_int_not_equal(column_read(&column, origin + COUNT + COLUMN_ALIGN, 1, buffer), 0);
    column_close(&column);
}

static void every_width_comes_back(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned width = 1; width <= COLUMN_WIDTH_MAX; width++) {
        check_at(0, width, &seed);
        check_at((UINT64_C(1) << 32) - 96, width, &seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_width_comes_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
