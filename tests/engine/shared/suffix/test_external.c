/* The construction on disk against the one in memory, under plans far smaller than any real one. */
#include "engine/shared/suffix/external/external.h"
#include "tests/engine/shared/suffix/subject.h"

static uint64_t random_size(uint64_t *seed, uint64_t least, uint64_t most)
{
    return COLUMN_ALIGN * divide_up(least + random_below(seed, most - least + 1), COLUMN_ALIGN);
}

static struct sort_plan random_plan(uint64_t n, uint64_t *seed)
{
    struct sort_plan plan = {.threads = random_below(seed, 4) ? 1 : 2 + random_below(seed, 2)};
    plan.buffer = random_size(seed, n / 100 + 1, n / 4 + 9);
    plan.block = random_size(seed, n / 9 + 1, n / (1 + random_below(seed, 4)) + 9);
    plan.final_frame = random_size(seed, n / 60 + 1, n / 10 + 1);
    plan.batch = plan.final_frame * (1 + random_below(seed, 4));
    plan.frame = n / 100 + 1 + random_below(seed, plan.batch);
    /* No couples, all, or those of few byte values. */
    plan.couple_lf = random_below(seed, 3) * (plan.block * 2 + 600);
    plan.lanes = 1 + random_below(seed, 20);
    plan.window = random_size(seed, n / 400 + 1, n / 50 + 1);
    plan.shards = 1 + random_below(seed, 9);
    plan.group = 1 + random_below(seed, 4);
    plan.extent = n / 200 + 1 + random_below(seed, n / 20 + 1);
    plan.extents = 1 + random_below(seed, 100);
    plan.scratch = random_below(seed, 8 * n);
    return plan;
}

/* Reads runs that were expected, runs that were not, and runs that were only in part. */
static void check_rows(const struct external_order *order, const struct suffix_rows *expected,
                       size_t n, unsigned columns, unsigned cap, uint64_t *seed)
{
    struct suffix_rows found = rows_make(n, columns);
    struct external_reader reader;
    assert_ok(external_reader_open(&reader, order, columns));
    for (size_t first = 0, count; first < n; first += count) {
        size_t elsewhere = first + random_below(seed, n - first);
        count = 1 + random_below(seed, min_u64(n - first, n / 3 + 1));
        if (random_below(seed, 2))
            external_expect(&reader, elsewhere, 1 + random_below(seed, n - elsewhere));
        if (random_below(seed, 2))
            external_expect(&reader, first, 1 + random_below(seed, n - first));
        assert_ok(external_read(&reader, first, count, &found));
        assert_rows(expected, first, count, cap, &found);
        external_discard(order, first + count);
    }
    external_reader_close(&reader);
    rows_free(&found);
}

static void check_plan(struct subject *subject, const struct sort_plan *plan, unsigned columns,
                       unsigned cap, uint64_t *seed)
{
    struct suffix_request request = {.columns = columns, .lcp_cap = cap};
    struct suffix_rows expected = rows_in_memory(subject, cap);
    struct external_order order;
    assert_ok(external_build(&subject->job, &request, plan, 0, &order));
    check_rows(&order, &expected, subject->job.length, columns, cap, seed);
    external_close(&order);
    rows_free(&expected);
}

static void check_random(uint64_t seed, unsigned cases, size_t longest)
{
    for (unsigned i = 0; i < cases; i++) {
        struct subject subject;
        subject_open(&subject, 1 + random_below(&seed, longest), i % SHAPES, &seed);
        struct sort_plan plan = random_plan(subject.job.length, &seed);
        unsigned columns = random_below(&seed, 2) ? ALL_COLUMNS : 1 + random_below(&seed, 7);
        unsigned cap = random_below(&seed, 2) ? SUFFIX_LCP_CAP : random_below(&seed, 40);
        check_plan(&subject, &plan, columns, cap, &seed);
        subject_close(&subject);
    }
}

static void short_texts(void **state)
{
    (void)state;
    check_random(1, 63, 70);
}

static void texts_with_blocks_that_hold_every_byte(void **state)
{
    (void)state;
    check_random(2, 72, 8000);
}

/*
 * Several spans of the LF mapping, full batches, and gaps that are longer than a batch and wrap
 * their counts. The files are on a real file system, and bypass its cache.
 */
static void long_blocks(void **state)
{
    (void)state;
    uint64_t seed = 3;
    struct sort_plan plan = {.threads = 2,
                             .direct = true,
                             .buffer = 4 * SCRATCH_ALIGN,
                             .couple_lf = UINT64_MAX,
                             .frame = 10000,
                             .final_frame = 1 << 12,
                             .lanes = 2,
                             .window = 1 << 15,
                             .shards = PLAN_SHARDS_MAX,
                             .group = 2,
                             .extent = SCRATCH_ALIGN,
                             .extents = 20};
    char *folder = folder_make();
    for (unsigned shape = 0; shape < SHAPES; shape += 2) {
        struct subject subject;
        subject_open(&subject, 250001, shape, &seed);
        subject.job.scratch = folder;
        assert_ok(scratch_open(folder, &subject.job.text));
        assert_ok(scratch_write(subject.job.text, 0, subject.text, subject.job.length));
        plan.block = shape % 3 ? 1 << 16 : 3 << 15;
        plan.batch = shape % 4 ? PLAN_BATCH_MAX : plan.final_frame;
        check_plan(&subject, &plan, ALL_COLUMNS, SUFFIX_LCP_CAP, &seed);
        scratch_close(subject.job.text);
        subject_close(&subject);
    }
    folder_remove(folder);
}

static const struct sort_plan small_plan = {.threads = 1,
                                            .buffer = 256,
                                            .block = 1000,
                                            .couple_lf = UINT64_MAX,
                                            .batch = 512,
                                            .frame = 512,
                                            .final_frame = 256,
                                            .lanes = 3,
                                            .window = 256,
                                            .shards = 2,
                                            .group = 1,
                                            .extent = 200,
                                            .extents = 4};

/* The last blocks of a text of over 4 GiB, of which the rest is a hole in its file. */
static void positions_pass_4_gib(void **state)
{
    (void)state;
    const uint64_t origin = (UINT64_C(1) << 32) - 4400, length = 9001;
    uint64_t seed = 6;
    for (unsigned shape = 0; shape < SHAPES; shape++) {
        struct subject subject;
        subject_open(&subject, length, shape, &seed);
        struct suffix_rows expected = rows_in_memory(&subject, 40);
        for (size_t row = 0; row < length; row++)
            expected.position[row] += origin;
        assert_ok(scratch_write(subject.file, origin - 1, subject.text + length - 1, 1));
        assert_ok(scratch_write(subject.file, origin, subject.text, length));
        subject.job.length = origin + length;
        struct suffix_request request = {.columns = ALL_COLUMNS, .lcp_cap = 40};
        struct external_order order;
        assert_ok(external_build(&subject.job, &request, &small_plan, origin, &order));
        check_rows(&order, &expected, length, ALL_COLUMNS, 40, &seed);
        external_close(&order);
        rows_free(&expected);
        subject_close(&subject);
    }
}

struct watch {
    uint64_t calls, cancel_at;
    double fraction;
};

static int watch_progress(void *context, const char *phase, double fraction)
{
    struct watch *watch = context;
    assert_non_null(phase);
    assert_true(fraction >= watch->fraction && fraction <= 1);
    watch->fraction = fraction;
    return watch->calls++ >= watch->cancel_at ? error_set(ERROR_CANCELLED, "cancelled") : 0;
}

static void cancelling_at_any_point_leaves_nothing(void **state)
{
    (void)state;
    uint64_t seed = 4;
    struct subject subject;
    subject_open(&subject, 3000, SHAPE_ALL_BYTES, &seed);
    struct watch watch;
    struct suffix_request request = {
        .columns = ALL_COLUMNS, .lcp_cap = 16, .progress = {watch_progress, &watch, 0, 1}};
    struct external_order order;
    for (uint64_t cancel_at = 0;; cancel_at++) {
        watch = (struct watch){.cancel_at = cancel_at};
        int code = external_build(&subject.job, &request, &small_plan, 0, &order);
        if (!code)
            break;
        assert_int_equal(subject.pool.used, 0);
        assert_int_equal(code, ERROR_CANCELLED);
        assert_int_equal(watch.calls, cancel_at + 1);
        for (unsigned column = 0; column < COLUMN_GAPS; column++)
            assert_null(order.reels[column].file);
    }
    assert_true(watch.calls > 50 && watch.fraction == 1);
    external_close(&order);
    subject_close(&subject);
}

/* With reads and writes under way, whose buffers must outlive them. */
static void cancelling_waits_for_the_couriers(void **state)
{
    (void)state;
    uint64_t seed = 7;
    struct subject subject;
    subject_open(&subject, 100000, SHAPE_SKEWED, &seed);
    struct sort_plan plan = small_plan;
    plan.direct = true;
    plan.buffer = plan.batch = plan.extent = SCRATCH_ALIGN;
    plan.block = plan.window = sort_plan_unit(&plan);
    struct watch watch;
    struct suffix_request request = {
        .columns = ALL_COLUMNS, .lcp_cap = 16, .progress = {watch_progress, &watch, 0, 1}};
    struct external_order order;
    for (uint64_t cancel_at = 0;; cancel_at += 1 + random_below(&seed, 20)) {
        watch = (struct watch){.cancel_at = cancel_at};
        int code = external_build(&subject.job, &request, &plan, 0, &order);
        if (!code)
            break;
        assert_int_equal(code, ERROR_CANCELLED);
        assert_int_equal(subject.pool.used, 0);
    }
    assert_true(watch.calls > 100);
    external_close(&order);
    subject_close(&subject);
}

static void too_little_memory_leaves_nothing(void **state)
{
    (void)state;
    uint64_t seed = 5;
    struct subject subject;
    subject_open(&subject, 3000, SHAPE_ALL_BYTES, &seed);
    struct suffix_request request = {.columns = ALL_COLUMNS, .lcp_cap = 16};
    struct external_order order;
    int code;
    for (subject.pool.limit = 0;
         (code = external_build(&subject.job, &request, &small_plan, 0, &order));
         subject.pool.limit += subject.pool.limit / 16 + 64) {
        assert_int_equal(code, ERROR_BUDGET);
        assert_int_equal(subject.pool.used, 0);
    }
    assert_true(subject.pool.limit > 0);
    external_close(&order);
    subject_close(&subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_texts),
        cmocka_unit_test(texts_with_blocks_that_hold_every_byte),
        cmocka_unit_test(long_blocks),
        cmocka_unit_test(positions_pass_4_gib),
        cmocka_unit_test(cancelling_at_any_point_leaves_nothing),
        cmocka_unit_test(cancelling_waits_for_the_couriers),
        cmocka_unit_test(too_little_memory_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
