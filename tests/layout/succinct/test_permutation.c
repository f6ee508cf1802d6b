/* Permutations and their sampled inverses, on cycles shorter and longer than the step. */
#include <stdlib.h>

#include "layout/succinct/permutation.h"
#include "layout/succinct/probe.h"
#include "tests/support/fixture.h"

struct subject {
    uint32_t count, step;
    uint32_t *values;
};

static int write_permutation(struct segment_writer *segment, void *context)
{
    const struct subject *subject = context;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    int code = permutation_write(segment, &pool, "pi", SECTION_PAGED, subject->values,
                                 subject->count, subject->step);
    assert_int_equal(pool.used, 0);
    return code;
}

static void check_permutation(struct task *task, struct segment *segment, void *context)
{
    const struct subject *subject = context;
    struct permutation permutation;
    permutation_open(task, segment, "pi", &permutation);
    assert_true(permutation.back.count <= 2 * subject->count / subject->step);
    uint64_t *items = task_alloc(task, subject->count, sizeof *items);
    for (uint32_t i = 0; i < subject->count; i++)
        items[i] = subject->count - 1 - i;
    probe_packed(task, &permutation.forward, items, subject->count);
    for (uint32_t i = 0; i < subject->count; i++)
        assert_int_equal(items[i], subject->values[subject->count - 1 - i]);
    permutation_invert(task, &permutation, items, subject->count);
    for (uint32_t i = 0; i < subject->count; i++)
        assert_int_equal(items[i], subject->count - 1 - i);
}

static void inverts_random_permutations(void **state)
{
    (void)state;
    const uint32_t shapes[][2] = {{1, 1}, {2, 1}, {20000, 1}, {20000, 4}, {20000, 15}, {500, 1024}};
    uint64_t seed = 6;
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        struct subject subject = {shapes[k][0], shapes[k][1], must_alloc(shapes[k][0], 4)};
        for (uint32_t i = 0; i < subject.count; i++) {
            uint64_t j = random_below(&seed, i + 1);
            subject.values[i] = subject.values[j];
            subject.values[j] = i;
        }
        assert_ok(fixture_run(write_permutation, check_permutation, &subject));
        free(subject.values);
    }
}

static void inverts_cycles_of_every_short_length(void **state)
{
    (void)state;
    uint32_t values[20 * 21 / 2], count = 0;
    for (uint32_t length = 1; length <= 20; count += length++)
        for (uint32_t i = 0; i < length; i++)
            values[count + i] = count + (i + 1) % length;
    for (uint32_t step = 1; step <= 6; step++)
        assert_ok(fixture_run(write_permutation, check_permutation,
                              &(struct subject){count, step, values}));
}

/* Nothing maps to 0, so the search for its inverse goes round 1 and 2. */
static int write_endless(struct segment_writer *segment, void *context)
{
    const struct subject *subject = context;
    uint64_t no_marks = 0;
    TRY(packed_write(segment, "pi", SECTION_PAGED, subject->values, 3, sizeof(uint32_t)));
    TRY(packed_write(segment, "pi.back", SECTION_PAGED, subject->values, 0, sizeof(uint32_t)));
    return bitvector_write(segment, "pi.marks", SECTION_PAGED, &no_marks, 3);
}

static void a_walk_without_end_is_corruption(void **state)
{
    (void)state;
    uint32_t values[] = {1, 2, 1};
    assert_int_equal(fixture_run(write_endless, check_permutation, &(struct subject){3, 1, values}),
                     ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inverts_random_permutations),
        cmocka_unit_test(inverts_cycles_of_every_short_length),
        cmocka_unit_test(a_walk_without_end_is_corruption),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
