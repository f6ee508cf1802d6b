/* The last blocks of a text of over 4 GiB, of which the rest is a hole in its file. */
#include "engine/shared/suffix/block.h"
#include "engine/shared/suffix/merge.h"
#include "tests/engine/shared/suffix/subject.h"

enum {
    LENGTH = 9001,
    BEFORE_4_GIB = 4400
};

static void check_far_end(enum shape shape, uint64_t *seed)
{
    const uint64_t origin = (UINT64_C(1) << 32) - BEFORE_4_GIB;
    struct subject subject;
    subject_open(&subject, LENGTH, shape, seed);
    struct suffix_rows expected = rows_in_memory(&subject, 0);
    struct suffix_rows found = rows_make(LENGTH, SUFFIX_POSITION | SUFFIX_BWT);
    for (size_t row = 0; row < LENGTH; row++)
        expected.position[row] += origin;
    assert_ok(scratch_write(subject.file, origin - 1, subject.text + LENGTH - 1, 1));
    assert_ok(scratch_write(subject.file, origin, subject.text, LENGTH));
    subject.job.length = origin + LENGTH;

    struct sorting sorting = {
        .job = &subject.job,
        .plan = {.threads = 2, .sorters = 2, .shards = 3, .tile = 800, .window = 64, .batch = 256}};
    struct level blocks, whole;
    assert_ok(scratch_open(NULL, &sorting.greater));
    assert_ok(level_open(&subject.job, origin, origin + LENGTH, 3000, &blocks));
    assert_ok(level_open(&subject.job, origin, origin + LENGTH, LENGTH, &whole));
    assert_ok(blocks_sort(&sorting, &blocks));
    assert_ok(merge_level(&sorting, &blocks, &whole, whole.runs, "merging"));
    assert_ok(column_read(&whole.positions, origin, LENGTH, found.position));
    assert_ok(scratch_read(whole.bwt.file, origin, found.bwt, LENGTH));
    assert_rows(&expected, 0, LENGTH, 0, &found);
    assert_int_equal(found.position[whole.runs[0].first_row], origin);

    level_close(&subject.job, &blocks);
    level_close(&subject.job, &whole);
    scratch_close(sorting.greater);
    rows_free(&expected);
    rows_free(&found);
    subject_close(&subject);
}

static void positions_pass_4_gib(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned shape = 0; shape < SHAPES; shape++)
        check_far_end(shape, &seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(positions_pass_4_gib)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
