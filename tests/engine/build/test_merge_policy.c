/* The policy of merging, on sizes alone. */
#include "engine/build/merge_policy.h"
#include "tests/support/fixture.h"

#define KB ((uint64_t)1000)
#define MB (1000 * KB)
#define NO_LIMIT ((uint64_t)1 << 42)

struct simulation {
    struct merge_candidate chains[200];
    size_t count, most;
    uint64_t added, indexed;
};

static void merge(struct simulation *simulation, uint64_t limit)
{
    struct merge_candidate *chains = simulation->chains;
    merge_policy_choose(chains, simulation->count, limit);
    size_t kept = 0;
    for (size_t i = 0; i < simulation->count;) {
        struct merge_candidate result = chains[i];
        if (chains[i].run_end) {
            result = (struct merge_candidate){0};
            for (size_t end = chains[i].run_end; i < end; i++)
                result.live += chains[i].live;
            assert_true(result.live <= limit);
            simulation->indexed += result.live;
        } else {
            i++;
        }
        result.fresh = false;
        chains[kept++] = result;
    }
    simulation->count = kept;
    simulation->most = max_u64(simulation->most, kept);
}

static void add(struct simulation *simulation, uint64_t bytes, uint64_t limit)
{
    assert_true(simulation->count < 200);
    simulation->chains[simulation->count++] = (struct merge_candidate){bytes, .fresh = true};
    simulation->added += bytes;
    simulation->indexed += bytes;
    merge(simulation, limit);
}

static void equal_adds_keep_few_segments_at_little_cost(void **state)
{
    (void)state;
    struct simulation simulation = {0};
    for (size_t i = 0; i < 1000; i++)
        add(&simulation, 100 * KB, NO_LIMIT);
    assert_in_range(simulation.most, 2, 8);
    assert_in_range(simulation.indexed, 2 * simulation.added, 9 * simulation.added);
}

static void so_do_adds_of_any_sizes(void **state)
{
    (void)state;
    for (uint64_t seed = 0, draw; seed < 20; seed++) {
        struct simulation simulation = {0};
        draw = seed;
        for (size_t i = 0; i < 1000; i++)
            add(&simulation, 1 + random_below(&draw, (uint64_t)1 << random_below(&draw, 24)),
                NO_LIMIT);
        assert_in_range(simulation.most, 2, 14);
        assert_in_range(simulation.indexed, simulation.added, 9 * simulation.added);
    }
}

static void a_small_change_sets_off_no_large_merge(void **state)
{
    (void)state;
    struct simulation simulation = {0};
    while (simulation.count < 100)
        simulation.chains[simulation.count++] = (struct merge_candidate){.live = 200 * MB};
    simulation.chains[50].dead = 20 * MB;
    add(&simulation, KB, NO_LIMIT);
    assert_int_equal(simulation.indexed, KB);
}

static void a_full_segment_stays_until_it_is_mostly_dead(void **state)
{
    (void)state;
    struct simulation simulation = {{{60 * KB, 40 * KB, .full = true}, {.live = 600 * KB}},
                                    .count = 2};
    add(&simulation, 300 * KB, MB);
    assert_int_equal(simulation.indexed, 300 * KB);
    simulation.chains[0].dead = 60 * KB;
    merge(&simulation, MB);
    assert_int_equal(simulation.indexed, 360 * KB);
}

static void without_merging_only_what_is_forced_is_built(void **state)
{
    (void)state;
    struct merge_candidate chains[] = {
        {1, 9, .fresh = true}, {5, .forced = true}, {5, .forced = true, .barred = true}};
    merge_policy_choose(chains, 3, 0);
    assert_int_equal(chains[0].run_end, 0);
    assert_int_equal(chains[1].run_end, 2);
    assert_int_equal(chains[2].run_end, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_adds_keep_few_segments_at_little_cost),
        cmocka_unit_test(so_do_adds_of_any_sizes),
        cmocka_unit_test(a_small_change_sets_off_no_large_merge),
        cmocka_unit_test(a_full_segment_stays_until_it_is_mostly_dead),
        cmocka_unit_test(without_merging_only_what_is_forced_is_built),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
