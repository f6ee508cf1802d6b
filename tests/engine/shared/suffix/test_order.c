#include "tests/engine/shared/suffix/subject.h"

#define MIB (UINT64_C(1) << 20)

/* Rows that are distinct and ascending are the suffix array. */
static void check_against_text(const uint8_t *text, size_t n, unsigned cap,
                               const struct suffix_rows *rows)
{
    for (size_t row = 0; row < n; row++) {
        size_t position = rows->position[row], before = row ? rows->position[row - 1] : n, lcp = 0;
        assert_true(position < n);
        while (max_u64(before, position) + lcp < n && text[before + lcp] == text[position + lcp])
            lcp++;
        assert_true(position + lcp < n);
        assert_true(before + lcp == n || text[before + lcp] < text[position + lcp]);
        assert_int_equal(rows->lcp[row], min_u64(lcp, cap));
        assert_true(lcp >= cap || rows->branch[row] == text[position + lcp]);
        assert_int_equal(rows->bwt[row], text[(position + n - 1) % n]);
    }
}

static void rows_in_memory_follow_their_definitions(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned i = 0; i < 240; i++) {
        struct subject subject;
        size_t n = 1 + random_below(&seed, i % 3 ? 900 : 9);
        unsigned cap = i % 5 ? SUFFIX_LCP_CAP : random_below(&seed, SUFFIX_LCP_CAP);
        subject_open(&subject, n, i % SHAPES, &seed);
        struct suffix_rows rows = rows_in_memory(&subject, cap);
        check_against_text(subject.text, n, cap, &rows);
        rows_free(&rows);
        subject_close(&subject);
    }
}

/* Returns whether the order was made in memory. */
static bool check_under(size_t n, enum shape shape, uint64_t memory, uint64_t spare,
                        unsigned threads)
{
    uint64_t seed = n, peak, scratch;
    struct subject subject;
    subject_open(&subject, n, shape, &seed);
    struct suffix_request request = {.columns = ALL_COLUMNS, .lcp_cap = 100, .spare = spare};
    struct suffix_rows expected = rows_in_memory(&subject, 100), found = rows_make(n, ALL_COLUMNS);
    struct suffix_order *order;
    char *folder = folder_make();
    pool_init(&subject.pool, memory);
    subject.job.threads = threads;
    subject.job.scratch = folder;
    assert_ok(suffix_order_build(&subject.job, &request, &order));
    assert_true(pool_room(&subject.pool) >= spare);

    bool in_memory = suffix_order_text(order) != NULL;
    suffix_order_estimate(n, memory, &request, &peak, &scratch);
    assert_in_range(peak, subject.pool.peak, memory);
    assert_int_equal(scratch == 0, in_memory);
    struct suffix_reader *reader;
    assert_ok(suffix_reader_open(order, ALL_COLUMNS, &reader));
    suffix_reader_expect(reader, 0, n);
    for (size_t first = 0, count; first < n; first += count) {
        count = min_u64(1 + random_below(&seed, n / 4), n - first);
        assert_ok(suffix_reader_read(reader, first, count, &found));
        assert_rows(&expected, first, count, 100, &found);
        suffix_order_discard(order, first + count);
    }
    suffix_order_close(order);
    folder_remove(folder);
    rows_free(&expected);
    rows_free(&found);
    subject_close(&subject);
    return in_memory;
}

static void the_budget_decides_where_it_is_made(void **state)
{
    (void)state;
    assert_true(check_under(200000, SHAPE_SKEWED, 2 * MIB, MIB / 2, 2));
    assert_true(check_under(1100000, SHAPE_SKEWED, 8 * MIB, MIB, 2));
    assert_false(check_under(200000, SHAPE_SKEWED, 2 * MIB, 3 * MIB / 2, 2));
}

/* Evenly spread bytes make the LF mapping and the escapes as large as they can be. */
static void the_costliest_texts_keep_within_the_budget(void **state)
{
    (void)state;
    assert_false(check_under(1500000, SHAPE_NOISE, MIB + 4096, 0, 2));
    assert_false(check_under(2700000, SHAPE_NOISE, 8 * MIB + 4096, 0, 2));
    assert_false(check_under(700000, SHAPE_ONE_BYTE, MIB + 4096, 0, 2));
}

static void bad_requests_are_refused(void **state)
{
    (void)state;
    uint64_t seed = 1, positions[2];
    uint8_t byte;
    struct subject subject;
    struct suffix_order *order;
    subject_open(&subject, 100000, SHAPE_RANDOM, &seed);
    struct suffix_request request = {.columns = SUFFIX_LCP, .lcp_cap = SUFFIX_LCP_CAP + 1};
    assert_int_equal(suffix_order_build(&subject.job, &request, &order), ERROR_ARGUMENT);

    request = (struct suffix_request){.columns = SUFFIX_POSITION};
    assert_ok(suffix_order_build(&subject.job, &request, &order));
    struct suffix_reader *reader;
    assert_int_equal(suffix_reader_open(order, SUFFIX_BWT, &reader), ERROR_ARGUMENT);
    assert_ok(suffix_reader_open(order, SUFFIX_POSITION, &reader));
    assert_int_equal(
        suffix_reader_read(reader, 99999, 2, &(struct suffix_rows){.position = positions}),
        ERROR_ARGUMENT);
    assert_int_equal(suffix_reader_read(reader, 0, 1, &(struct suffix_rows){.bwt = &byte}),
                     ERROR_ARGUMENT);
    suffix_order_close(order);

    subject.pool.limit = 400000;
    assert_int_equal(suffix_order_build(&subject.job, &request, &order), ERROR_BUDGET);
    assert_null(order);
    subject_close(&subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_in_memory_follow_their_definitions),
        cmocka_unit_test(the_budget_decides_where_it_is_made),
        cmocka_unit_test(the_costliest_texts_keep_within_the_budget),
        cmocka_unit_test(bad_requests_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
