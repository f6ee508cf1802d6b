/* The suffix sorter against libdivsufsort, under real plans and under far smaller ones. */
#ifndef WITH_DIVSUFSORT
#include "tests/support/model.h"

static void needs_libdivsufsort(void **state)
{
    (void)state;
    skip();
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(needs_libdivsufsort)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
#else
#include <divsufsort.h>
#include <glob.h>
#include <stdio.h>

#include "engine/shared/suffix/induced/induced.h"
#include "tests/engine/shared/suffix/subject.h"

static void check_plan(const uint8_t *text, size_t n, const struct induced_plan *plan)
{
    saidx_t *expected = must_alloc(n, sizeof *expected);
    void *rows = must_alloc(n, plan->widths.row);
    assert_int_equal(divsufsort(text, expected, (saidx_t)n), 0);
    memset(rows, 0xa5, n * plan->widths.row);
    struct pool pool;
    pool_init(&pool, induced_memory(plan, n));
    assert_ok(induced_sort(plan, &pool, (struct progress){0}, text, n, rows));
    assert_int_equal(pool.used, 0);
    for (size_t row = 0; row < n; row++)
        if (item_get(rows, plan->widths.row, row) != (uint64_t)expected[row])
            fail_msg("row %zu of %zu is wrong", row, n);
    free(expected);
    free(rows);
}

static struct induced_plan random_plan(size_t n, uint64_t *seed)
{
    static const struct widths widths[] = {{1, 4, false}, {1, 4, true}, {1, 8, false}};
    return (struct induced_plan){.threads = random_below(seed, 4) ? 1 : 2 + random_below(seed, 4),
                                 .chunk = 64 * (1 + random_below(seed, n / 128 + 1)),
                                 .batch = 64 * (1 + random_below(seed, n / 512 + 1)),
                                 .slots = random_below(seed, 3) ? n / 12 / 64 * 64 : 0,
                                 .head_bytes = 2048 + (random_below(seed, 2) ? n / 16 : 0),
                                 .widths = widths[random_below(seed, 3)]};
}

static void check_shapes(uint64_t seed, unsigned cases, size_t longest)
{
    for (unsigned i = 0; i < cases; i++) {
        size_t n = 1 + random_below(&seed, longest);
        uint8_t *text = must_alloc(n, 1);
        fill_text(text, n, i % SHAPES, &seed);
        struct induced_plan plan = i % 7 ? random_plan(n, &seed) : induced_plan_make(n, 4, 1);
        check_plan(text, n, &plan);
        free(text);
    }
}

static void texts_of_every_shape(void **state)
{
    (void)state;
    check_shapes(1, 270, 200);
    check_shapes(2, 360, 30000);
}

/* Every other position is LMS, so no rows are spare; and a second copy makes long ties. */
static void zigzags_keep_within_the_memory(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (unsigned i = 0; i < 24; i++) {
        size_t n = 20000 + random_below(&seed, 20000), period = n / (1 + i % 3) / 2 * 2;
        uint8_t *text = must_alloc(n, 1);
        for (size_t at = 0; at < n; at++)
            text[at] =
                at < period ? at % 2 * 128 + random_below(&seed, 2 << i % 7) : text[at - period];
        struct induced_plan plan = random_plan(n, &seed);
        check_plan(text, n, &plan);
        free(text);
    }
}

/* Runs of many lengths make long LMS substrings that are prefixes of each other. */
static void long_substrings_are_named(void **state)
{
    (void)state;
    static const uint8_t bytes[] = {0, 1, 254, 255};
    uint64_t seed = 4;
    for (unsigned i = 0; i < 40; i++) {
        size_t n = 30000 + random_below(&seed, 64);
        uint8_t *text = must_alloc(n, 1);
        for (size_t at = 0; at < n; at++)
            text[at] =
                at && random_below(&seed, 2 + i) ? text[at - 1] : bytes[random_below(&seed, 4)];
        struct induced_plan plan = random_plan(n, &seed);
        plan.slots = n / 12 / 64 * 64;
        check_plan(text, n, &plan);
        free(text);
    }
}

static size_t append_file(const char *path, uint8_t *text, size_t room)
{
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    size_t length = fread(text, 1, room, file);
    fclose(file);
    return length;
}

static void source_code_and_a_program(void **state)
{
    (void)state;
    size_t room = 1 << 20, n = 0;
    uint8_t *text = must_alloc(room, 1);
    glob_t files;
    assert_int_equal(glob(SOURCE_FOLDER "/engine/*/*/*.c", 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++)
        n += append_file(files.gl_pathv[i], text + n, room / 2 - n);
    globfree(&files);
    n += append_file("/proc/self/exe", text + n, room / 4);
    for (unsigned threads = 1; threads <= 8; threads *= 2) {
        struct induced_plan plan = induced_plan_make(n, 4, 1);
        plan.threads = threads;
        plan.chunk = plan.batch = 1 << 14;
        check_plan(text, n, &plan);
    }
    free(text);
}

struct watch {
    uint64_t calls, cancel_at;
    double fraction;
};

static int watch_progress(void *context, const char *phase, double fraction)
{
    struct watch *watch = context;
    assert_string_equal(phase, "sorting");
    assert_true(fraction >= watch->fraction - 1e-9 && fraction <= 1);
    watch->fraction = fraction;
    return watch->calls++ >= watch->cancel_at ? error_set(ERROR_CANCELLED, "cancelled") : 0;
}

static void failing_at_any_point_leaves_nothing(void **state)
{
    (void)state;
    uint64_t seed = 5, rows[1500];
    uint8_t text[3000];
    fill_text(text, sizeof text, SHAPE_EDITED_COPIES, &seed);
    struct induced_plan plan = {1, 512, 128, 192, 4096, {1, 4, true}};
    struct pool pool;
    struct watch watch = {0};
    struct progress progress = {watch_progress, &watch, 0, 1};
    int code;
    pool_init(&pool, UINT64_MAX);
    while ((code = induced_sort(&plan, &pool, progress, text, sizeof text, rows))) {
        assert_int_equal(code, ERROR_CANCELLED);
        assert_int_equal(watch.calls, watch.cancel_at + 1);
        assert_int_equal(pool.used, 0);
        watch = (struct watch){.cancel_at = watch.cancel_at + 1};
    }
    assert_true(watch.calls > 30 && watch.fraction > 0.5);
    for (pool.limit = 0;
         (code = induced_sort(&plan, &pool, (struct progress){0}, text, sizeof text, rows));
         pool.limit += 32) {
        assert_int_equal(code, ERROR_BUDGET);
        assert_int_equal(pool.used, 0);
    }
    assert_in_range(pool.limit, 1, induced_memory(&plan, sizeof text));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(texts_of_every_shape),
        cmocka_unit_test(zigzags_keep_within_the_memory),
        cmocka_unit_test(long_substrings_are_named),
        cmocka_unit_test(source_code_and_a_program),
        cmocka_unit_test(failing_at_any_point_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
#endif
