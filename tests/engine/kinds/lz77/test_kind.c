/*
 * The lz77 kind against a scan, on texts large enough to reach what the conformance suite's do not:
 * tries with nodes, colliding shortcuts, ties, the wavelet matrix and the tree of reaches.
 */
#include "engine/kinds/lz77/index.h"
#include "tests/engine/shared/suffix/subject.h"

extern const struct kind lz77_kind;

struct trial {
    struct subject subject;
    uint64_t options[LZ77_OPTIONS];
    uint64_t seed;
    unsigned patterns;
    size_t too_short, longest; /* of patterns */
    bool deep;                 /* also check it as if its text were too large to hold */
    uint64_t ambiguous;        /* out: slots */
};

struct marks {
    struct hits hits;
    bool *expected;
    uint64_t missing;
};

struct decoded {
    struct text_sink sink;
    const uint8_t *next;
};

static int build(struct segment_writer *segment, void *context)
{
    struct trial *trial = context;
    trial->subject.job.out = segment;
    trial->subject.job.options = trial->options;
    int code = lz77_kind.build(&trial->subject.job);
    pool_clear(&trial->subject.pool);
    return code;
}

static void mark(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    struct marks *marks = (struct marks *)hits;
    (void)task;
    for (size_t i = 0; i < count; i++, marks->missing--) {
        assert_true(marks->expected[positions[i]]);
        marks->expected[positions[i]] = false;
    }
}

static void check_pattern(struct task *task, const void *index, struct trial *trial)
{
    const uint8_t *text = trial->subject.text;
    uint64_t n = trial->subject.job.length, *seed = &trial->seed;
    size_t m = random_below(seed, min_u64(n, trial->longest) - trial->too_short);
    m = trial->too_short + 1 + (m >> random_below(seed, 7));
    uint8_t *pattern = must_alloc(m, 1);
    memcpy(pattern, text + random_below(seed, n - m + 1), m);
    if (random_below(seed, 3) == 0)
        pattern[random_below(seed, m)] = text[random_below(seed, n)];

    struct marks marks = {{UINT64_MAX, mark}, must_alloc(n, sizeof(bool)), 0};
    for (size_t i = 0; i + m <= n; i++) {
        marks.expected[i] = text[i] == pattern[0] && !memcmp(text + i, pattern, m);
        marks.missing += marks.expected[i];
    }
    assert_int_equal(lz77_kind.exists(task, index, pattern, m), marks.missing > 0);
    assert_int_equal(lz77_kind.count(task, index, pattern, m), marks.missing);
    lz77_kind.locate(task, index, pattern, m, &marks.hits);
    assert_int_equal(marks.missing, 0);
    free(marks.expected);
    free(pattern);
}

static void compare(struct task *task, struct text_sink *sink, const uint8_t *bytes, size_t length)
{
    struct decoded *decoded = (struct decoded *)sink;
    (void)task;
    assert_memory_equal(bytes, decoded->next, length);
    decoded->next += length;
}

static void check_text(struct task *task, const struct lz77_index *index, struct trial *trial,
                       uint64_t from, uint64_t end, uint64_t memory)
{
    const uint8_t *text = trial->subject.text;
    struct decoded decoded = {{compare, memory}, text + from};
    lz77_kind.decode(task, index, from, end, &decoded.sink);
    assert_ptr_equal(decoded.next, text + end);

    uint8_t *bytes = task_alloc(task, end - from, 1);
    lz77_kind.extract(task, index, from, end - from, bytes);
    assert_memory_equal(bytes, text + from, end - from);
    if (index->has_grammar) {
        uint32_t fingerprint = 0;
        for (uint64_t i = from; i < end; i++)
            fingerprint = fingerprint_append(fingerprint, text[i]);
        assert_int_equal(signed_grammar_fingerprint(task, &index->grammar, from, end), fingerprint);
    }
}

static void check(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    uint64_t n = trial->subject.job.length, from = random_below(&trial->seed, n);
    const struct lz77_index *index = lz77_kind.open(task, segment, trial->options, n);
    for (unsigned i = 0; i < (segment->in_memory ? trial->patterns : 3); i++)
        check_pattern(task, index, trial);
    check_text(task, index, trial, from, min_u64(n, from + 1 + random_below(&trial->seed, 999)),
               random_below(&trial->seed, n));
    if (!segment->in_memory)
        return;

    check_text(task, index, trial, 0, n, n / 3);
    check_text(task, index, trial, from, n, n / 4);
    lz77_kind.verify(task, index);
    lz77_kind.verify_deep(task, index);
    if (trial->deep)
        lz77_audit(task, index, NULL);
    for (unsigned side = 0; index->has_tries && side < LZ77_SIDES; side++) {
        const struct section *slots = index->shortcuts[side].section;
        for (uint64_t word = 1; word < slots->size / 4; word += 2)
            trial->ambiguous += section_u32(task, slots, word) == UINT32_MAX;
    }
}

/* Indexes the subject's text as it now stands. */
static void run(struct trial *trial, void (*inspect)(struct task *, struct segment *, void *))
{
    struct subject *subject = &trial->subject;
    assert_ok(scratch_write(subject->file, 0, subject->text, subject->job.length));
    assert_ok(fixture_run(build, inspect, trial));
    subject_close(subject);
}

static void every_form_agrees_with_a_scan(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned i = 0; i < 4 * SHAPES * 4; i++) {
        size_t n = 1 + (random_below(&seed, 6000) >> random_below(&seed, 10));
        uint64_t tau = 1 + (random_below(&seed, 12) >> random_below(&seed, 3));
        struct trial trial = {
            .options = {i % 2, i / 2 % 2, tau, 1 + random_below(&seed, 9), 1 + i % 31},
            .seed = seed,
            .patterns = 25,
            .longest = 120,
            .deep = n * tau < 2000};
        subject_open(&trial.subject, n, i / 4 % SHAPES, &seed);
        run(&trial, check);
    }
}

static void colliding_fingerprints_change_no_answer(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (unsigned bits = 1; bits < 16; bits += 3) {
        struct trial trial = {.options = {LZ77_SEARCH_FINGERPRINT, bits % 2, 3, 2 + bits / 2, bits},
                              .seed = seed,
                              .patterns = 40,
                              .too_short = 5,
                              .longest = 80};
        subject_open(&trial.subject, 40000, SHAPE_NOISE, &seed);
        for (size_t i = 0; i < trial.subject.job.length; i++)
            trial.subject.text[i] = trial.subject.text[i] < 80;
        run(&trial, check);
        assert_true(bits > 7 || trial.ambiguous > 0);
    }
}

/* Runs of one byte give rows that agree for longer than keys, or even nodes, can tell. */
static void long_ties_are_settled_by_the_text(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (uint64_t tau = 64; tau <= 256; tau *= 4) {
        struct trial trial = {
            .options = {LZ77_SEARCH_FINGERPRINT, LZ77_EXTRACT_SOURCES, tau, 7, 31},
            .seed = seed,
            .patterns = 60,
            .longest = 4000};
        subject_open(&trial.subject, 30000, SHAPE_ONE_BYTE, &seed);
        for (size_t i = 0; i < trial.subject.job.length; i += 300 + random_below(&seed, 2500))
            trial.subject.text[i] = (uint8_t)(1 + random_below(&seed, 2));
        run(&trial, check);
    }
}

/* Thousands of points follow a common byte, and few of those precede a given rare one. */
static void wide_sparse_rectangles_are_searched(void **state)
{
    (void)state;
    uint64_t seed = 4;
    struct trial trial = {.options = {LZ77_SEARCH_FINGERPRINT, LZ77_EXTRACT_SOURCES, 1, 16, 31},
                          .seed = seed,
                          .patterns = 80,
                          .too_short = 1,
                          .longest = 12};
    subject_open(&trial.subject, 300000, SHAPE_SKEWED, &seed);
    run(&trial, check);
}

/* The pool is too small for an exact parse, and sources lie in the window of a decoding. */
static void versions_are_indexed_from_a_stream(void **state)
{
    (void)state;
    enum {
        VERSION = 20000
    };
    uint64_t seed = 6;
    for (unsigned form = 0; form < 4; form++) {
        struct trial trial = {.options = {form % 2, form < 3, 1 + form / 2, 16, 31},
                              .seed = seed,
                              .patterns = 12,
                              .too_short = 3,
                              .longest = 3000};
        subject_open(&trial.subject, 600000, SHAPE_SKEWED, &seed);
        uint8_t *text = trial.subject.text;
        for (size_t i = VERSION; i < trial.subject.job.length; i++)
            text[i] = random_below(&seed, 4000) ? text[i - VERSION] : text[i];
        trial.subject.pool.limit = 3 << 20;
        run(&trial, check);
    }
}

struct damage {
    struct trial *trial;
    struct segment *segment;
    const void *index;
    bool text_changed;
};

static void open_and_query(struct task *task, void *context)
{
    struct damage *damage = context;
    const struct subject *subject = &damage->trial->subject;
    size_t n = subject->job.length;
    uint8_t *text = task_alloc(task, n, 1);
    damage->index = lz77_kind.open(task, damage->segment, damage->trial->options, n);
    lz77_kind.extract(task, damage->index, 0, n, text);
    damage->text_changed = memcmp(text, subject->text, n) != 0;
    for (size_t m = 2; m < 50; m += 5)
        assert_true(lz77_kind.count(task, damage->index,
                                    subject->text + random_below(&damage->trial->seed, n - m),
                                    m) <= n);
}

static void verify(struct task *task, void *context)
{
    struct damage *damage = context;
    lz77_kind.verify(task, damage->index);
    lz77_kind.verify_deep(task, damage->index);
}

/* Changes a byte of each loaded section in turn. What no check notices must do no harm. */
static void check_damaged(struct task *task, struct segment *segment, void *context)
{
    struct damage damage = {.trial = context, .segment = segment};
    uint64_t *seed = &damage.trial->seed;
    unsigned refused = 0;
    for (size_t i = 0; segment->in_memory && i < 3 * segment->section_count; i++) {
        const struct section *section = &segment->sections[i % segment->section_count];
        if (!section->loaded)
            continue;
        uint8_t *byte = (uint8_t *)section->base + random_below(seed, section->loaded), old = *byte;
        *byte ^= (uint8_t)(1 + random_below(seed, 255));
        int code = task_try(task, open_and_query, &damage);
        if (!code && !damage.text_changed)
            code = task_try(task, verify, &damage);
        assert_true(!code || code == ERROR_CORRUPT);
        for (unsigned j = 0; !code && !damage.text_changed && j < 30; j++)
            check_pattern(task, damage.index, damage.trial);
        refused += code != 0;
        *byte = old;
    }
    assert_true(refused || !segment->in_memory);
}

static void damage_is_refused_or_harmless(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (unsigned form = 0; form < 4; form++) {
        struct trial trial = {.options = {form % 2, LZ77_EXTRACT_SOURCES, 1 + form, 2, 31},
                              .seed = seed,
                              .longest = 60};
        subject_open(&trial.subject, form % 2 ? 400 : 2500, SHAPE_NOISE, &seed);
        for (size_t i = 0; i < trial.subject.job.length; i++)
            trial.subject.text[i] %= 2;
        run(&trial, check_damaged);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_form_agrees_with_a_scan),
                                       cmocka_unit_test(colliding_fingerprints_change_no_answer),
                                       cmocka_unit_test(long_ties_are_settled_by_the_text),
                                       cmocka_unit_test(wide_sparse_rectangles_are_searched),
                                       cmocka_unit_test(versions_are_indexed_from_a_stream),
                                       cmocka_unit_test(damage_is_refused_or_harmless)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
