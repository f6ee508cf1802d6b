/* The construction on disk against the one in memory, under plans far smaller than any real one. */
#include "engine/shared/suffix/external.h"
#include "tests/engine/shared/suffix/subject.h"

static uint64_t random_size(uint64_t *seed, uint64_t least, uint64_t most)
{
    return COLUMN_ALIGN * divide_up(least + random_below(seed, most - least + 1), COLUMN_ALIGN);
}

static struct sort_plan random_plan(uint64_t n, uint64_t *seed)
{
    struct sort_plan plan = {.threads = random_below(seed, 4) ? 1 : 2 + random_below(seed, 2)};
    plan.sorters = 1 + random_below(seed, plan.threads);
    plan.shards = 1 + random_below(seed, 9);
    plan.block = random_size(seed, n / 6 + 1, n / (1 + random_below(seed, 4)) + 9);
    plan.tile = random_size(seed, plan.block / 4, plan.block);
    plan.window = random_size(seed, n / 400 + 1, n / 50 + 1);
    plan.batch = random_size(seed, n / 50 + 1, min_u64(n, PLAN_BATCH_MAX));
    plan.chunk = random_size(seed, n / 5 + 1, n + 9);
    plan.bucket_bytes = random_below(seed, 2) ? random_size(seed, 1, n) : 1 << 20;
    return plan;
}

static void check_plan(struct subject *subject, const struct sort_plan *plan, unsigned columns,
                       unsigned cap, uint64_t *seed)
{
    size_t n = subject->job.length;
    struct suffix_request request = {.columns = columns, .lcp_cap = cap};
    struct suffix_rows expected = rows_in_memory(subject, cap), found = rows_make(n, columns);
    struct external_order order;
    assert_ok(external_build(&subject->job, &request, plan, &order));
    for (size_t first = 0, count; first < n; first += count) {
        count = 1 + random_below(seed, n - first);
        assert_ok(external_read(&order, first, count, &found));
        assert_rows(&expected, first, count, cap, &found);
        external_discard(&order, first + count);
    }
    external_close(&order);
    rows_free(&expected);
    rows_free(&found);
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

static void texts_with_tiles_that_hold_every_byte(void **state)
{
    (void)state;
    check_random(2, 108, 8000);
}

/* Several spans of the LF mapping, full batches, and gaps that are longer than a batch. */
static void long_blocks(void **state)
{
    (void)state;
    uint64_t seed = 3;
    struct sort_plan plan = {.threads = 2,
                             .sorters = 2,
                             .shards = PLAN_SHARDS_MAX,
                             .tile = 50000,
                             .block = 140000,
                             .window = 1024,
                             .batch = PLAN_BATCH_MAX,
                             .chunk = 100000,
                             .bucket_bytes = 1 << 20};
    for (unsigned shape = 0; shape < SHAPES; shape++) {
        struct subject subject;
        subject_open(&subject, 300001, shape, &seed);
        check_plan(&subject, &plan, ALL_COLUMNS, SUFFIX_LCP_CAP, &seed);
        subject_close(&subject);
    }
}

static const struct sort_plan small_plan = {.threads = 1,
                                            .sorters = 1,
                                            .shards = 2,
                                            .tile = 600,
                                            .block = 1200,
                                            .window = 512,
                                            .batch = 512,
                                            .chunk = 1600,
                                            .bucket_bytes = 4096};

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
        int code = external_build(&subject.job, &request, &small_plan, &order);
        assert_int_equal(subject.pool.used, 0);
        if (!code)
            break;
        assert_int_equal(code, ERROR_CANCELLED);
        assert_int_equal(watch.calls, cancel_at + 1);
        assert_true(!order.positions.file && !order.lcps.file && !order.bwt.file);
    }
    assert_true(watch.calls > 50 && watch.fraction == 1);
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
         (code = external_build(&subject.job, &request, &small_plan, &order));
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
        cmocka_unit_test(texts_with_tiles_that_hold_every_byte),
        cmocka_unit_test(long_blocks),
        cmocka_unit_test(cancelling_at_any_point_leaves_nothing),
        cmocka_unit_test(too_little_memory_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
