#include <inttypes.h>

#include "engine/shared/suffix/external/column.h"
#include "engine/shared/suffix/external/plan.h"
#include "engine/shared/suffix/order.h"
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
    if (!sort_plan_make(n, memory, threads, &plan))
        fail_msg("no plan for %u threads in %" PRIu64 " bytes", threads, memory);
    assert_in_range(plan.threads, 1, threads);
    assert_in_range(plan.shards, 1, PLAN_SHARDS_MAX);
    assert_in_range(plan.block / plan.shards, 1, INT32_MAX + UINT64_C(1));
    assert_in_range(plan.lanes, 1, PLAN_LANES_MAX);
    assert_in_range(plan.batch, 1, PLAN_BATCH_MAX);
    assert_true(plan.block * 5 < memory && (plan.group + 1) * plan.block < memory);
    assert_true(plan.block * (memory < 8 * MIB ? 12 : 10) > memory);
    assert_int_equal((plan.block | plan.window) % sort_plan_unit(&plan), 0);
    assert_int_equal(plan.batch % COLUMN_ALIGN + plan.batch % plan.final_frame, 0);
    assert_true(plan.direct || memory < 24 * MIB * plan.threads);
    assert_true(!plan.direct || (plan.buffer | plan.extent) % SCRATCH_ALIGN == 0);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(positions_get_the_bits_they_need),
        cmocka_unit_test(every_default_segment_has_a_plan),
        cmocka_unit_test(texts_many_times_the_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
