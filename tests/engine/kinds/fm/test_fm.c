/*
 * The kind against a naive scan, at the sizes that the conformance suite does not reach: several
 * stretches, trees and superblocks, crowded blocks, and every way of decoding.
 */
#include "engine/kind.h"
#include "engine/shared/bwt/backward.h"
#include "engine/shared/bwt/blocks.h"
#include "tests/engine/shared/suffix/subject.h"

extern const struct kind fm_kind;

enum {
    BLOCK,
    HUFFMAN,
    KZ
};

enum {
    PATTERNS = 40,
    MOST_LOCATED = 20000
};

struct trial {
    struct subject subject;
    uint64_t options[KIND_OPTIONS]; /* coding, arity, k, sample, text */
    uint64_t histogram[256];
    uint64_t seed;
    const struct kind *kind;
    const void *self;
    struct suffix_rows order;
};

static void trial_open(struct trial *trial, size_t n, enum shape shape)
{
    subject_open(&trial->subject, n, shape, &trial->seed);
    memset(trial->histogram, 0, sizeof trial->histogram);
    for (size_t i = 0; i < n; i++)
        trial->histogram[trial->subject.text[i]]++;
    trial->subject.job.histogram = trial->histogram;
    trial->subject.job.options = trial->options;
    trial->subject.job.threads = 2;
    trial->kind = &fm_kind;
}

static int build(struct segment_writer *segment, void *context)
{
    struct trial *trial = context;
    trial->subject.job.out = segment;
    int code = trial->kind->build(&trial->subject.job);
    pool_clear(&trial->subject.pool);
    return code;
}

/* Often at an end of the text, and sometimes with a byte changed. */
static quire_pattern draw_pattern(struct trial *trial, uint8_t *bytes)
{
    uint64_t n = trial->subject.job.length, *seed = &trial->seed;
    size_t m = 1 + random_below(seed, min_u64(n, random_below(seed, 2) ? 4 : 16));
    uint64_t starts[] = {0, n - m, random_below(seed, n - m + 1), random_below(seed, n - m + 1)};
    memcpy(bytes, trial->subject.text + starts[random_below(seed, 4)], m);
    if (random_below(seed, 4) == 0)
        bytes[random_below(seed, m)] ^= 1 + random_below(seed, 3);
    return (quire_pattern){bytes, m};
}

static uint64_t naive_count(const struct trial *trial, quire_pattern pattern)
{
    const uint8_t *at = trial->subject.text, *end = at + trial->subject.job.length;
    uint64_t count = 0;
    for (; (at = memmem(at, end - at, pattern.bytes, pattern.length)); at++)
        count++;
    return count;
}

struct checked_hits {
    struct hits hits;
    const uint8_t *text;
    quire_pattern pattern;
    uint8_t *seen;
    uint64_t count;
};

static void check_hits(struct task *task, struct hits *hits, const uint64_t *positions,
                       size_t count)
{
    (void)task;
    struct checked_hits *checked = (struct checked_hits *)hits;
    for (size_t i = 0; i < count; i++, checked->count++)
        if (checked->seen[positions[i]]++ ||
            memcmp(checked->text + positions[i], checked->pattern.bytes, checked->pattern.length))
            fail_msg("a hit is wrong or repeated");
}

static void check_searches(struct task *task, struct trial *trial)
{
    uint8_t bytes[PATTERNS][16];
    quire_pattern patterns[PATTERNS];
    uint64_t counts[PATTERNS], located = 0;
    for (size_t i = 0; i < PATTERNS; i++)
        patterns[i] = draw_pattern(trial, bytes[i]);
    trial->kind->count_many(task, trial->self, patterns, PATTERNS, counts);
    for (size_t i = 0; i < PATTERNS; i++) {
        size_t m = patterns[i].length;
        assert_int_equal(counts[i], naive_count(trial, patterns[i]));
        assert_int_equal(counts[i], trial->kind->count(task, trial->self, bytes[i], m));
        if (!trial->options[3] || located + counts[i] > MOST_LOCATED)
            continue;
        struct checked_hits checked = {{i % 2 ? 3 : UINT64_MAX, check_hits},
                                       trial->subject.text,
                                       patterns[i],
                                       must_alloc(trial->subject.job.length, 1),
                                       0};
        trial->kind->locate(task, trial->self, bytes[i], m, &checked.hits);
        assert_int_equal(checked.count, counts[i]);
        located += counts[i];
        free(checked.seen);
    }
}

static void check_extracts(struct task *task, struct trial *trial)
{
    uint64_t n = trial->subject.job.length;
    uint8_t out[8][300];
    struct text_range ranges[8];
    for (size_t i = 0; i < 8; i++) {
        size_t length = random_below(&trial->seed, min_u64(n, sizeof out[i]) + 1);
        uint64_t from =
            i == 0 ? 0 : n - length - (i > 1) * random_below(&trial->seed, n - length + 1);
        ranges[i] = (struct text_range){from, length, out[i]};
    }
    trial->kind->extract_many(task, trial->self, ranges, 8);
    for (size_t i = 0; i < 8; i++)
        assert_memory_equal(out[i], trial->subject.text + ranges[i].from, ranges[i].length);
}

struct checked_sink {
    struct text_sink sink;
    const uint8_t *next;
};

static void check_text(struct task *task, struct text_sink *sink, const uint8_t *bytes,
                       size_t length)
{
    (void)task;
    struct checked_sink *checked = (struct checked_sink *)sink;
    assert_true(!memcmp(bytes, checked->next, length));
    checked->next += length;
}

static void check_decode(struct task *task, struct trial *trial, uint64_t length, uint64_t memory)
{
    uint64_t n = trial->subject.job.length;
    length = min_u64(length, n);
    uint64_t from = random_below(&trial->seed, n - length + 1);
    struct checked_sink checked = {{check_text, memory}, trial->subject.text + from};
    trial->kind->decode(task, trial->self, from, from + length, &checked.sink);
    assert_ptr_equal(checked.next, trial->subject.text + from + length);
}

static void check(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    uint64_t n = trial->subject.job.length, size = 0;
    for (size_t i = 0; i < segment->section_count; i++)
        size += segment->sections[i].size;
    trial->self = trial->kind->open(task, segment, trial->options, n);
    check_searches(task, trial);
    check_extracts(task, trial);
    check_decode(task, trial, 3000, 0);
    check_decode(task, trial, 20000, size);
    check_decode(task, trial, n, UINT32_MAX);
    trial->kind->verify(task, trial->self);
    trial->kind->verify_deep(task, trial->self);
}

static void run(uint64_t coding, uint64_t variant, uint64_t sample, size_t n, enum shape shape)
{
    struct trial trial = {
        .options = {coding, variant % 4, variant % 5 + 1, sample, variant % 11 == 10},
        .seed = n + variant};
    trial_open(&trial, n, shape);
    assert_ok(fixture_run(build, check, &trial));
    subject_close(&trial.subject);
}

static void every_variant_on_short_texts(void **state)
{
    (void)state;
    static const uint64_t samples[] = {0, 1, 2, 3, 7, 32, 5000};
    uint64_t seed = 1;
    for (unsigned i = 0; i < 120; i++)
        run(i % 3, i / 3, samples[i % 7], 1 + random_below(&seed, i < 90 ? 40 : 300),
            random_below(&seed, SHAPES));
}

static void blocks_at_the_edges_of_trees_and_stretches(void **state)
{
    (void)state;
    run(BLOCK, 0, 4, 28672, SHAPE_SKEWED);
    run(BLOCK, 0, 1, 70000, SHAPE_RUNS);
    run(BLOCK, 0, 0, 65536, SHAPE_FIBONACCI);
    run(BLOCK, 0, 8, STRETCH_ROWS + 5000, SHAPE_SKEWED);
}

static void digits_over_several_superblocks(void **state)
{
    (void)state;
    for (unsigned width = 1; width <= 4; width++)
        run(HUFFMAN, width - 1, 2, 9000, SHAPE_SKEWED);
    run(KZ, 1, 3, 12000, SHAPE_SKEWED);
}

/* ---- Wrong contents under good checksums --------------------------------------------------- */

struct damage {
    struct trial trial;
    struct segment *segment;
    uint8_t *text;
    unsigned noticed;
};

static void ignore_hits(struct task *task, struct hits *hits, const uint64_t *positions,
                        size_t count)
{
    (void)task, (void)hits, (void)positions, (void)count;
}

static void open_damaged(struct task *task, void *context)
{
    struct damage *damage = context;
    struct trial *trial = &damage->trial;
    trial->self =
        trial->kind->open(task, damage->segment, trial->options, trial->subject.job.length);
}

static void query_damaged(struct task *task, void *context)
{
    struct trial *trial = context;
    uint8_t bytes[16];
    quire_pattern pattern = draw_pattern(trial, bytes);
    assert_true(trial->kind->count(task, trial->self, bytes, pattern.length) <= UINT32_MAX);
    trial->kind->locate(task, trial->self, bytes, pattern.length,
                        &(struct hits){UINT64_MAX, ignore_hits});
    trial->kind->extract(task, trial->self,
                         random_below(&trial->seed, trial->subject.job.length - 16), 16, bytes);
}

static void verify_damaged(struct task *task, void *context)
{
    struct damage *damage = context;
    struct trial *trial = &damage->trial;
    trial->kind->verify(task, trial->self);
    trial->kind->verify_deep(task, trial->self);
    trial->kind->extract(task, trial->self, 0, trial->subject.job.length, damage->text);
}

static bool passes(struct task *task, void (*body)(struct task *, void *), struct damage *damage)
{
    int code = task_try(task, body, damage);
    assert_true(code == 0 || code == ERROR_CORRUPT);
    return code == 0;
}

/* A byte of a section, more likely an early one, or of its facts. */
static uint8_t *draw_victim(struct segment *segment, uint64_t *seed)
{
    struct section *section = &segment->sections[random_below(seed, segment->section_count)];
    if (section->size == 0 || random_below(seed, 5) == 0)
        return (uint8_t *)&section->facts[random_below(seed, 4)] + random_below(seed, 8);
    uint64_t reach = min_u64(section->size, 16 << random_below(seed, 9));
    return (uint8_t *)section->base + random_below(seed, reach);
}

static void check_damage(struct task *task, struct segment *segment, void *context)
{
    struct damage *damage = context;
    struct trial *trial = &damage->trial;
    if (!segment->in_memory)
        return;
    segment->in_memory = false; /* so that opening frees no section */
    damage->segment = segment;
    for (unsigned i = 0; i < 300; i++) {
        uint8_t *victim = draw_victim(segment, &trial->seed), before = *victim;
        *victim ^= 1u << random_below(&trial->seed, 8);
        bool sound = passes(task, open_damaged, damage);
        for (unsigned query = 0; sound && query < 3; query++)
            passes(task, query_damaged, damage);
        if (sound && passes(task, verify_damaged, damage) &&
            !memcmp(damage->text, trial->subject.text, trial->subject.job.length))
            check_searches(task, trial);
        else
            damage->noticed++;
        *victim = before;
    }
}

static void what_verifies_answers_rightly(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 6; i++) {
        struct damage damage = {.trial = {.options = {i % 3, i / 3, 2, 3}, .seed = i},
                                .text = must_alloc(300, 1)};
        trial_open(&damage.trial, 300, i < 3 ? SHAPE_SKEWED : SHAPE_FIBONACCI);
        assert_ok(fixture_run(build, check_damage, &damage));
        assert_true(damage.noticed > 100);
        subject_close(&damage.trial.subject);
        free(damage.text);
    }
}

/* The transform of one text, and the store of another. */
static int build_mismatched(struct segment_writer *segment, void *context)
{
    struct trial *trial = context;
    struct job *job = &trial->subject.job;
    trial->options[4] = 0;
    TRY(build(segment, trial));
    trial->options[4] = 1;
    trial->subject.text[job->length / 2] ^= 1;
    TRY(scratch_write(trial->subject.file, 0, trial->subject.text, job->length));
    return text_store_write(
        segment, &(struct text_store_source){
                     .text = job->text, .length = job->length, .pool = job->pool, .threads = 1});
}

static void verify_deeply(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    trial->kind->verify_deep(
        task, trial->kind->open(task, segment, trial->options, trial->subject.job.length));
}

static void a_store_of_another_text_is_damage(void **state)
{
    (void)state;
    struct trial trial = {.options = {BLOCK, 0, 2, 4}};
    trial_open(&trial, 5000, SHAPE_SKEWED);
    assert_int_equal(fixture_run(build_mismatched, verify_deeply, &trial), ERROR_CORRUPT);
    assert_non_null(strstr(error_message(), "not the transform of the stored text"));
    subject_close(&trial.subject);
}

/* ---- Backward search alone ----------------------------------------------------------------- */

static int build_backward(struct segment_writer *segment, void *context)
{
    struct job *job = &((struct trial *)context)->subject.job;
    struct suffix_order *order;
    job->out = segment;
    TRY(suffix_order_build(job, &(struct suffix_request){.columns = BACKWARD_COLUMNS}, &order));
    job->pool->limit = job->pool->used + backward_memory(job->length);
    int code = backward_write(job, order, job->progress);
    suffix_order_close(order);
    return code;
}

static void check_backward(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    const struct transform *bwt =
        backward_open(task, segment, trial->subject.job.length, trial->seed % 2 ? UINT32_MAX : 0);
    backward_verify(task, bwt);
    for (unsigned i = 0; i < PATTERNS; i++) {
        uint8_t bytes[16];
        quire_pattern pattern = draw_pattern(trial, bytes);
        uint64_t first, end;
        backward_range(task, bwt, bytes, pattern.length, &first, &end);
        assert_int_equal(end - first, naive_count(trial, pattern));
        for (; first < end; first++)
            assert_true(
                !memcmp(trial->subject.text + trial->order.position[first], bytes, pattern.length));
    }
}

static void backward_search_gives_rows_of_the_suffix_order(void **state)
{
    (void)state;
    struct trial trial = {.seed = 4};
    for (unsigned i = 0; i < 2 * SHAPES; i++) {
        trial_open(&trial, 1 + random_below(&trial.seed, i < SHAPES ? 30 : 30000), i % SHAPES);
        trial.order = rows_in_memory(&trial.subject, 1);
        assert_ok(fixture_run(build_backward, check_backward, &trial));
        rows_free(&trial.order);
        subject_close(&trial.subject);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_variant_on_short_texts),
        cmocka_unit_test(blocks_at_the_edges_of_trees_and_stretches),
        cmocka_unit_test(digits_over_several_superblocks),
        cmocka_unit_test(what_verifies_answers_rightly),
        cmocka_unit_test(a_store_of_another_text_is_damage),
        cmocka_unit_test(backward_search_gives_rows_of_the_suffix_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
