/* Bit vectors against a plain count, across lines and pages, and with forged contents. */
#include <stdlib.h>

#include "layout/succinct/bitvector.h"
#include "tests/support/fixture.h"

struct subject {
    uint64_t count;
    uint64_t ones_per_1000;
    uint64_t run; /* bits come in runs of this length */
    bool *bits;
};

static int write_bits(struct segment_writer *segment, void *context)
{
    const struct subject *subject = context;
    struct bitvector_writer writer;
    TRY(bitvector_begin(&writer, segment, "bits", SECTION_PAGED));
    for (uint64_t i = 0; i < subject->count; i += subject->run)
        bitvector_put_run(&writer, subject->bits[i], min_u64(subject->run, subject->count - i));
    return bitvector_end(&writer);
}

static void check_bits(struct task *task, struct segment *segment, void *context)
{
    const struct subject *subject = context;
    struct bitvector bits;
    bitvector_open(task, segment, "bits", &bits);
    bitvector_verify(task, &bits);
    uint64_t ones = 0;
    for (uint64_t i = 0; i < subject->count; ones += subject->bits[i++]) {
        bool bit = subject->bits[i];
        uint64_t k = bit ? ones : i - ones;
        bitvector_want_select(task, &bits, bit, k);
        assert_int_equal(bitvector_get(task, &bits, i), bit);
        assert_int_equal(bitvector_rank(task, &bits, i), ones);
        assert_int_equal((bit ? bitvector_select1 : bitvector_select0)(task, &bits, k), i);
    }
    assert_int_equal(bits.count, subject->count);
    assert_int_equal(bitvector_rank(task, &bits, subject->count), ones);
}

static void agrees_with_a_count(void **state)
{
    (void)state;
    struct subject subjects[] = {
        {0, 500, 1, NULL},      {1, 1000, 1, NULL},         {447, 500, 1, NULL},
        {448, 1000, 1, NULL},   {449, 0, 1, NULL},          {63 * 448, 500, 3, NULL},
        {100000, 500, 1, NULL}, {100000, 1, 1, NULL},       {100000, 999, 1, NULL},
        {70001, 300, 65, NULL}, {300000, 500, 40000, NULL},
    };
    uint64_t seed = 1;
    for (size_t k = 0; k < sizeof subjects / sizeof *subjects; k++) {
        struct subject *subject = &subjects[k];
        subject->bits = must_alloc(subject->count + 1, sizeof(bool));
        for (uint64_t i = 0; i < subject->count; i++)
            subject->bits[i] = i % subject->run
                                   ? subject->bits[i - 1]
                                   : random_below(&seed, 1000) < subject->ones_per_1000;
        assert_ok(fixture_run(write_bits, check_bits, subject));
        free(subject->bits);
    }
}

static void both_word_selects_agree(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int round = 0; round < 2000; round++) {
        uint64_t word = round ? random_next(&seed) : UINT64_MAX, rest = word;
        for (unsigned k = 0; rest; k++, rest &= rest - 1) {
            assert_int_equal(word_select(word, k), word_first(rest));
            assert_int_equal(word_select_portable(word, k), word_first(rest));
        }
    }
}

/* Claims a one that the bits do not have. */
static int write_forged(struct segment_writer *segment, void *context)
{
    (void)context;
    struct bitvector_writer writer;
    TRY(bitvector_begin(&writer, segment, "bits", SECTION_PAGED));
    bitvector_put_run(&writer, false, 1000);
    writer.ones++;
    return bitvector_end(&writer);
}

static void misuse(struct task *task, struct segment *segment, void *context)
{
    struct bitvector bits;
    bitvector_open(task, segment, "bits", &bits);
    switch (*(int *)context) {
    case 0:
        bitvector_select1(task, &bits, 0);
        break;
    case 1:
        bitvector_select0(task, &bits, 999);
        break;
    case 2:
        bitvector_rank(task, &bits, 1001);
        break;
    default:
        bitvector_verify(task, &bits);
    }
}

static void forgery_is_corruption(void **state)
{
    (void)state;
    for (int way = 0; way < 4; way++)
        assert_int_equal(fixture_run(write_forged, misuse, &way), ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_a_count),
        cmocka_unit_test(both_word_selects_agree),
        cmocka_unit_test(forgery_is_corruption),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
