#include "engine/shared/suffix/external/column.h"
#include "layout/file/bytes.h"
#include "tests/support/fixture.h"

enum {
    COUNT = 203
};

/* Two appends after some other bytes, and then reads that start and end anywhere. */
static void check_at(const struct reel_means *means, uint64_t origin, unsigned width,
                     uint64_t *seed)
{
    uint64_t values[COUNT], buffer[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        values[i] = (i % 7 ? random_next(seed) : UINT64_MAX) & low_mask(width);
    struct reel reel;
    struct reel_reader reader;
    size_t cut = COLUMN_ALIGN * random_below(seed, COUNT / COLUMN_ALIGN);
    memcpy(buffer, values, sizeof values);
    assert_ok(reel_open(&reel, means));
    assert_ok(reel_append(&reel, values, origin));
    assert_ok(reel_append(&reel, buffer, positions_pack(buffer, cut, width)));
    assert_ok(reel_append(&reel, buffer + cut, positions_pack(buffer + cut, COUNT - cut, width)));
    assert_ok(reel_finish(&reel));
    assert_ok(reel_reader_open(&reader, &reel, 2));
    for (size_t first = 0; first < COUNT; first++) {
        size_t count = 1 + random_below(seed, COUNT - first);
        assert_ok(positions_fetch(&reader, origin, width, first, count, buffer + COUNT - count));
        positions_unpack(width, first, count, buffer + COUNT - count);
        assert_memory_equal(buffer + COUNT - count, values + first, count * sizeof *values);
    }
    assert_int_not_equal(positions_fetch(&reader, origin, width, COUNT + COLUMN_ALIGN, 1, buffer),
                         0);
    reel_reader_close(&reader);
    reel_close(&reel);
}

static void every_width_comes_back(void **state)
{
    (void)state;
    uint64_t seed = 1;
    struct pool pool;
    struct reel_means means = {.pool = &pool, .buffer = 100};
    pool_init(&pool, UINT64_MAX);
    assert_ok(couriers_open(0, &means.couriers));
    for (unsigned width = 1; width <= COLUMN_WIDTH_MAX; width++)
        check_at(&means, width % 5, width, &seed);
    couriers_close(means.couriers);
    assert_int_equal(pool.used, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_width_comes_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
