/*
 * The lz78 kind against a scan, on texts that reach what the conformance suite's are too small for:
 * tries of many pages, tries deeper than a page's ancestors, and patterns of thousands of phrases.
 */
#include "tests/engine/kinds/lz78/trial.h"

static void check_random_pattern(struct task *task, const struct lz78_index *index,
                                 struct trial *trial, uint64_t longest)
{
    const uint8_t *text = trial->subject.text;
    uint64_t *seed = &trial->seed;
    size_t m = 1 + (random_below(seed, min_u64(index->n, longest)) >> random_below(seed, 5));
    uint8_t *pattern = task_alloc(task, m, 1);
    uint64_t from = random_below(seed, 8) ? random_below(seed, index->n - m + 1) : index->n - m;
    lz78_kind.extract(task, index, from, m, pattern);
    assert_memory_equal(pattern, text + from, m);
    if (!random_below(seed, 4))
        pattern[random_below(seed, m)] = text[random_below(seed, index->n)];
    assert_like_a_scan(task, index, text, pattern, m);
}

struct expected_text {
    struct text_sink sink;
    const uint8_t *rest;
};

static void expect_text(struct task *task, struct text_sink *sink, const uint8_t *bytes,
                        size_t length)
{
    (void)task;
    const uint8_t **rest = &((struct expected_text *)sink)->rest;
    assert_false(memcmp(bytes, *rest, length));
    *rest += length;
}

static void check_whole(struct task *task, const struct lz78_index *index, struct trial *trial)
{
    uint64_t from = random_below(&trial->seed, index->n) / 8;
    struct expected_text expected = {{expect_text, 0}, trial->subject.text + from};
    lz78_kind.decode(task, index, from, index->n, &expected.sink);
    assert_int_equal(expected.rest - trial->subject.text, index->n);
}

static void check_short(struct task *task, const struct lz78_index *index, struct trial *trial)
{
    for (int i = 0; i < (index->in_memory ? 40 : 4); i++)
        check_random_pattern(task, index, trial, 48);
    check_whole(task, index, trial);
    if (index->in_memory)
        lz78_kind.verify_deep(task, index);
}

static void every_form_agrees_on_every_shape(void **state)
{
    (void)state;
    struct trial trial = {.seed = 1, .check = check_short};
    for (unsigned i = 0; i < 2 * SHAPES * FORMS; i++) {
        size_t n = 1 + (random_below(&trial.seed, 8000) >> random_below(&trial.seed, 12));
        subject_open(&trial.subject, n, i % SHAPES, &trial.seed);
        trial_run(&trial, i % FORMS);
        subject_close(&trial.subject);
    }
}

static void tries_of_many_pages_agree(void **state)
{
    (void)state;
    const unsigned forms[] = {FORM_PAGED, 0, FORM_PAGED, 5, FORM_PAGED, 7};
    struct trial trial = {.seed = 2, .check = check_short};
    for (unsigned i = 0; i < sizeof forms / sizeof *forms; i++) {
        subject_open(&trial.subject, 150000, i < 2 ? SHAPE_NOISE : SHAPE_SKEWED, &trial.seed);
        for (size_t k = 0; i >= 4 && k < trial.subject.job.length; k++)
            trial.subject.text[k] = trial.subject.text[k] % 3;
        trial_run(&trial, forms[i]);
        subject_close(&trial.subject);
    }
}

static void check_long(struct task *task, const struct lz78_index *index, struct trial *trial)
{
    assert_true(index->height > 330);
    for (int i = 0; i < (index->in_memory ? 8 : 1); i++)
        check_random_pattern(task, index, trial, 900);
    check_whole(task, index, trial);
    if (index->in_memory)
        lz78_kind.verify_deep(task, index);
}

/* Long runs of one byte with a few others between them make a deep trie that branches all along. */
static void deep_tries_agree(void **state)
{
    (void)state;
    struct trial trial = {.seed = 3, .check = check_long};
    subject_open(&trial.subject, 900000, SHAPE_ONE_BYTE, &trial.seed);
    for (size_t i = 0; i < trial.subject.job.length; i += 1 + random_below(&trial.seed, 600))
        trial.subject.text[i] = (uint8_t)(random_below(&trial.seed, 2) * 200 + i % 3);
    trial_run(&trial, FORM_PAGED);
    trial_run(&trial, 5);
    subject_close(&trial.subject);
}

static void check_one_byte(struct task *task, const struct lz78_index *index, struct trial *trial)
{
    const size_t lengths[] = {index->height - 1, index->n / 2, index->n};
    for (size_t i = 0; i < 3; i++) {
        struct digest expected = {0};
        for (uint64_t start = 0; start + lengths[i] <= index->n; start++)
            digest_put(task, &expected.hits, &start, 1);
        assert_occurrences(task, index, trial->subject.text, lengths[i], expected);
    }
}

/* A table of m^2 entries would have billions here. */
static void one_byte_and_a_pattern_as_long_as_the_text(void **state)
{
    (void)state;
    struct trial trial = {.seed = 4, .check = check_one_byte};
    subject_open(&trial.subject, 50000, SHAPE_ONE_BYTE, &trial.seed);
    trial_run(&trial, FORM_PAGED);
    trial_run(&trial, 4);
    subject_close(&trial.subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_agrees_on_every_shape),
        cmocka_unit_test(tries_of_many_pages_agree),
        cmocka_unit_test(deep_tries_agree),
        cmocka_unit_test(one_byte_and_a_pattern_as_long_as_the_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
