#include "engine/shared/suffix/column.h"
#include "engine/shared/suffix/order.h"
#include "engine/shared/suffix/plan.h"
#include "tests/support/fixture.h"

#define MIB (UINT64_C(1) << 20)

static void positions_get_the_bits_they_need(void **state)
{
    (void)state;
    assert_int_equal(position_width(1), 1);
    assert_int_equal(position_width(4096 * MIB), 32);
    assert_int_equal(position_width(4096 * MIB + 1), 33);
}

static void check_default_segment(uint64_t memory, unsigned threads)
{
    uint64_t n = suffix_order_segment_size(memory, SUFFIX_POSITION | SUFFIX_LCP);
    struct sort_plan plan;
    assert_true(n >= 4 * memory);
    assert_true(sort_plan_make(n, memory, threads, &plan));
    assert_in_range(plan.threads, 1, threads);
    assert_in_range(plan.shards, 1, PLAN_SHARDS_MAX);
    assert_in_range(plan.block / plan.shards, 1, INT32_MAX + UINT64_C(1));
    assert_in_range(plan.tile + plan.tile / 128, 1, INT32_MAX);
    assert_in_range(plan.chunk, 1, UINT32_MAX);
    assert_in_range(plan.batch, 1, PLAN_BATCH_MAX);
    assert_true(plan.tile * plan.sorters * 5 < memory && plan.block * 3 < memory);
    assert_true(plan.block * 8 > memory);
    uint64_t tile = sort_plan_tile_size(&plan, plan.block);
    assert_in_range(tile, 1, plan.tile);
    assert_int_equal((tile | plan.block | plan.window | plan.batch) % COLUMN_ALIGN, 0);
}

static void every_default_segment_has_a_plan(void **state)
{
    (void)state;
    for (uint64_t memory = MIB; memory < MIB << 18; memory += memory / 3)
        for (unsigned threads = 1; threads < 300; threads += threads / 2 + 1)
            check_default_segment(memory, threads);
}

static void texts_many_times_the_budget(void **state)
{
    (void)state;
    struct sort_plan plan;
    assert_true(suffix_order_segment_size(368 * MIB, SUFFIX_POSITION) >= 384 * MIB * 4);
    assert_true(sort_plan_make(2048 * MIB, 48 * MIB, 2, &plan));
    assert_false(sort_plan_make(8192 * MIB, 48 * MIB, 2, &plan));
}

/* A pair and its result take 10 bytes, and a finished LCP 2. The text takes the eighth byte. */
static void slices_keep_within_seven_bytes_a_row(void **state)
{
    (void)state;
    for (uint64_t n = MIB + 1; n <= 32768 * MIB; n = 2 * n - 1) {
        uint64_t positions = divide_up(n * position_width(n), 8), done = 0;
        uint64_t promised = sort_scratch_bytes(n, SUFFIX_POSITION | SUFFIX_LCP);
        assert_true(promised < 7 * n);
        for (unsigned slices = 0; done < n; slices++) {
            uint64_t rows = lcp_slice_rows(n, done);
            assert_true(slices < 10 && positions + 2 * done + 10 * rows <= promised + 1);
            done += rows;
        }
        assert_int_equal(done, n);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(positions_get_the_bits_they_need),
        cmocka_unit_test(every_default_segment_has_a_plan),
        cmocka_unit_test(texts_many_times_the_budget),
        cmocka_unit_test(slices_keep_within_seven_bytes_a_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
