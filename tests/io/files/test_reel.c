/* Reels, their couriers, and scratch files that bypass the page cache. */
#include <stdlib.h>

#include "io/files/reel.h"
#include "layout/file/bytes.h"
#include "tests/support/fixture.h"

enum {
    LENGTH = 700001
};

static uint8_t *random_bytes(uint64_t *seed)
{
    uint8_t *bytes = must_alloc(LENGTH, 1);
    for (size_t i = 0; i < LENGTH; i++)
        bytes[i] = (uint8_t)random_next(seed);
    return bytes;
}

static void check_reel(const struct reel_means *means, uint64_t *seed)
{
    uint8_t *bytes = random_bytes(seed), *found = must_alloc(LENGTH, 1);
    struct reel reel;
    assert_ok(reel_open(&reel, means));
    while (reel.size < LENGTH)
        assert_ok(reel_append(&reel, bytes + reel.size,
                              min_u64(random_below(seed, 3 * means->buffer), LENGTH - reel.size)));
    assert_ok(reel_finish(&reel));

    struct reel_reader reader;
    assert_ok(reel_reader_open(&reader, &reel, 1 + random_below(seed, REEL_SLOTS)));
    for (unsigned i = 0; i < 60; i++) {
        uint64_t first = random_below(seed, LENGTH),
                 length = random_below(seed, LENGTH - first) / 8;
        for (uint64_t hints = random_below(seed, 7); hints--;) {
            uint64_t begin = random_below(seed, 2) ? first : random_below(seed, LENGTH);
            reel_expect(&reader, begin, begin + random_below(seed, LENGTH - begin + 1));
        }
        assert_ok(reel_read(&reader, first, found, length));
        assert_memory_equal(found, bytes + first, length);
    }
    reel_reader_close(&reader);
    reel_close(&reel);
    assert_int_equal(means->pool->used, 0);
    free(bytes);
    free(found);
}

static void any_range_comes_back_whatever_was_expected(void **state)
{
    (void)state;
    uint64_t seed = 1;
    struct pool pool;
    char *folder = folder_make();
    pool_init(&pool, UINT64_MAX);
    for (unsigned i = 0; i < 6; i++) {
        struct reel_means means = {&pool, NULL, folder, i % 2 ? 8 * SCRATCH_ALIGN : 9999, i % 2};
        assert_ok(couriers_open(i % 3, &means.couriers));
        check_reel(&means, &seed);
        couriers_close(means.couriers);
    }
    folder_remove(folder);
}

static void a_bypass_takes_any_request(void **state)
{
    (void)state;
    uint64_t seed = 2;
    uint8_t *bytes = random_bytes(&seed), *found = must_alloc(LENGTH + SCRATCH_ALIGN, 1);
    char *folder = folder_make();
    struct scratch *file;
    assert_ok(scratch_open(folder, &file));
    assert_ok(scratch_write(file, 0, bytes, LENGTH));
    scratch_bypass_cache(file);
    for (unsigned i = 0; i < 40; i++) {
        uint64_t unit = i % 2 && i != 31 ? SCRATCH_ALIGN : 1;
        uint64_t first = random_below(&seed, LENGTH) / unit * unit, rest = LENGTH - first;
        if (i % 2) {
            bytes[first]++;
            assert_ok(scratch_write(file, first, bytes + first, rest / unit * unit));
            bytes[first] -= rest < unit;
        }
        uint8_t *to = i % 3 ? scratch_aligned(found) : found + 1;
        assert_ok(scratch_read(file, first, to, rest));
        assert_memory_equal(to, bytes + first, rest);
        assert_int_equal(scratch_read(file, LENGTH - 9, to, 10), ERROR_IO);
    }
    scratch_close(file);
    folder_remove(folder);
    free(bytes);
    free(found);
}

static void a_courier_hands_on_its_failure(void **state)
{
    (void)state;
    struct scratch *file;
    struct couriers *couriers;
    struct transfer transfer;
    uint8_t byte;
    assert_ok(scratch_open(NULL, &file));
    assert_ok(couriers_open(2, &couriers));
    couriers_read(couriers, &transfer, file, 0, &byte, 1);
    assert_int_equal(couriers_wait(couriers, &transfer), ERROR_IO);
    assert_non_null(strstr(error_message(), "ends too soon"));
    couriers_close(couriers);
    scratch_close(file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_range_comes_back_whatever_was_expected),
        cmocka_unit_test(a_bypass_takes_any_request),
        cmocka_unit_test(a_courier_hands_on_its_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
