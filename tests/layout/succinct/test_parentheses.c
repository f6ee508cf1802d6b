/* Searches by excess against a stack, with matches from next door to several levels away. */
#include <stdlib.h>

#include "layout/succinct/parentheses.h"
#include "tests/support/fixture.h"

struct subject {
    uint64_t count;
    uint64_t *words;
};

static int write_sequence(struct segment_writer *segment, void *context)
{
    const struct subject *subject = context;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    int code = parentheses_write(segment, &pool, "par", 0, subject->words, subject->count);
    pool_clear(&pool);
    return code;
}

static void check_sequence(struct task *task, struct segment *segment, void *context)
{
    const struct subject *subject = context;
    struct parentheses sequence;
    parentheses_open(task, segment, "par", &sequence);
    parentheses_verify(task, &sequence);
    uint64_t *opens = task_alloc(task, subject->count, sizeof *opens), depth = 0;
    for (uint64_t i = 0; i < subject->count; i++) {
        uint64_t enclosing = depth ? opens[depth - 1] : 0;
        if (depth)
            assert_int_equal(parentheses_last_drop(task, &sequence, i), enclosing);
        if (subject->words[i / 64] >> i % 64 & 1) {
            opens[depth++] = i;
        } else {
            assert_int_equal(parentheses_next_drop(task, &sequence, enclosing + 1), i + 1);
            depth--;
        }
    }
    if (depth)
        parentheses_next_drop(task, &sequence, opens[depth - 1] + 1);
}

static void agrees_with_a_stack(void **state)
{
    (void)state;
    const uint64_t shapes[][2] = {{2, 50},     {256, 50},    {258, 100},  {4096, 100},
                                  {80000, 50}, {80000, 100}, {80000, 20}, {70002, 55}};
    uint64_t seed = 7;
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        struct subject subject = {shapes[k][0], must_alloc(shapes[k][0] / 64 + 1, 8)};
        for (uint64_t i = 0, depth = 0; i < subject.count; i++) {
            bool opens = depth < subject.count - i &&
                         (depth <= k % 2 || random_below(&seed, 100) < shapes[k][1]);
            subject.words[i / 64] |= (uint64_t)opens << i % 64;
            depth += opens ? 1 : -1;
        }
        assert_ok(fixture_run(write_sequence, check_sequence, &subject));
        free(subject.words);
    }
}

static void an_unmatched_open_is_corruption(void **state)
{
    (void)state;
    uint64_t words[100];
    memset(words, 0xff, sizeof words);
    assert_int_equal(fixture_run(write_sequence, check_sequence, &(struct subject){6400, words}),
                     ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_a_stack),
        cmocka_unit_test(an_unmatched_open_is_corruption),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
