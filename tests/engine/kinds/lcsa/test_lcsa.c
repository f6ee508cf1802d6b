/*
 * The lcsa kind against a plain suffix array, on texts large enough for many pages, and on the same
 * texts with their pages tampered with behind the checksums.
 */
#include "engine/kinds/lcsa/page.h"
#include "tests/engine/shared/suffix/subject.h"

extern const struct kind lcsa_kind;

struct specimen {
    struct subject subject;
    uint64_t histogram[256];
    uint64_t options[LCSA_OPTIONS];
    uint64_t memory; /* 0 for no limit */
    uint64_t seed;
    uint64_t *array;
    const struct lcsa *lcsa;
    uint64_t page_bytes, rule_bytes; /* out */
    unsigned levels;                 /* out */
};

static int build(struct segment_writer *segment, void *context)
{
    struct specimen *specimen = context;
    struct job *job = &specimen->subject.job;
    for (size_t i = 0; i < job->length; i++)
        specimen->histogram[specimen->subject.text[i]]++;
    job->histogram = specimen->histogram;
    job->options = specimen->options;
    job->out = segment;
    job->pool->limit = specimen->memory ? specimen->memory : UINT64_MAX;
    return lcsa_kind.build(job);
}

/* How many suffixes compare with the pattern as less than `sign`. */
static uint64_t rows_below(const struct specimen *specimen, const uint8_t *pattern, size_t m,
                           int sign)
{
    uint64_t n = specimen->subject.job.length, low = 0, high = n;
    while (low < high) {
        uint64_t middle = (low + high) / 2, position = specimen->array[middle];
        int order = memcmp(specimen->subject.text + position, pattern, min_u64(m, n - position));
        if ((order || m <= n - position ? order : -1) < sign)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct tally {
    struct hits hits;
    uint64_t count, squares;
};

static void add_hits(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    (void)task;
    struct tally *tally = (struct tally *)hits;
    tally->count += count;
    for (size_t i = 0; i < count; i++)
        tally->squares += (positions[i] + 1) * (positions[i] + 1);
}

static bool answers_rightly(struct task *task, struct specimen *specimen)
{
    uint64_t n = specimen->subject.job.length, *seed = &specimen->seed;
    uint8_t pattern[3 * DEPTH_CAP];
    size_t m = 1 + (random_below(seed, min_u64(n, sizeof pattern)) >> random_below(seed, 9));
    memcpy(pattern, specimen->subject.text + random_below(seed, n - m + 1), m);
    if (!random_below(seed, 3))
        pattern[m - 1 - (random_below(seed, m) >> random_below(seed, 9))] +=
            random_below(seed, 3) - 1;

    uint64_t first = rows_below(specimen, pattern, m, 0), end = rows_below(specimen, pattern, m, 1);
    struct tally expected = {0}, found = {.hits = {UINT64_MAX, add_hits}};
    if (!random_below(seed, 4))
        found.hits.wanted = random_below(seed, 50);
    add_hits(task, &expected.hits, specimen->array + first, end - first);
    lcsa_kind.locate(task, specimen->lcsa, pattern, m, &found.hits);
    return lcsa_kind.count(task, specimen->lcsa, pattern, m) == end - first &&
           found.count == expected.count && found.squares == expected.squares;
}

/* Opens it with the forest in the form asked for, whatever room there is. */
static void open_specimen(struct task *task, struct segment *segment, struct specimen *specimen,
                          bool flat)
{
    struct lcsa *lcsa =
        lcsa_kind.open(task, segment, specimen->options, specimen->subject.job.length);
    lcsa->forest.flat = NULL;
    if (flat) {
        forest_flatten(task, segment->pool, &lcsa->forest, 16 << 20);
        assert_true(lcsa->forest.flat || !lcsa->forest.section->size);
    }
    specimen->lcsa = lcsa;
}

static void check(struct task *task, struct segment *segment, void *context)
{
    struct specimen *specimen = context;
    open_specimen(task, segment, specimen, segment->in_memory && random_below(&specimen->seed, 2));
    for (unsigned i = 0; i < (segment->in_memory ? 60 : 6); i++)
        assert_true(answers_rightly(task, specimen));
    if (segment->in_memory)
        lcsa_kind.verify_deep(task, specimen->lcsa);
    else if (specimen->subject.job.length < 5000)
        lcsa_kind.verify(task, specimen->lcsa);
    specimen->page_bytes = specimen->lcsa->pages->size;
    specimen->rule_bytes = specimen->lcsa->forest.section->size;
    specimen->levels = specimen->lcsa->directory.levels;
    assert_int_equal(specimen->rule_bytes, specimen->subject.job.dictionary_bytes);
    assert_true(specimen->rule_bytes <= specimen->options[LCSA_DICTIONARY]);
}

static struct specimen usual(uint64_t dictionary, uint64_t seed)
{
    return (struct specimen){
        .options = {dictionary, 16, REPAIR_SAMPLED, LARGEST_BLOCK, 128, SEARCH_KEYS}, .seed = seed};
}

static void examine(struct specimen *specimen, void (*how)(struct task *, struct segment *, void *))
{
    assert_ok(scratch_write(specimen->subject.file, 0, specimen->subject.text,
                            specimen->subject.job.length));
    struct suffix_rows rows = rows_in_memory(&specimen->subject, 1);
    specimen->array = rows.position;
    assert_ok(fixture_run(build, how, specimen));
    rows_free(&rows);
    subject_close(&specimen->subject);
}

static void run(struct specimen *specimen, size_t n, enum shape shape)
{
    subject_open(&specimen->subject, n, shape, &specimen->seed);
    examine(specimen, check);
}

/* Copies of one stretch of noise, each a few edits away from the one before. */
static void open_versions(struct specimen *specimen, size_t n, size_t period)
{
    subject_open(&specimen->subject, n, SHAPE_NOISE, &specimen->seed);
    for (size_t i = period; i < n; i++)
        if (random_below(&specimen->seed, 600))
            specimen->subject.text[i] = specimen->subject.text[i - period];
}

static uint64_t up_to(uint64_t *seed, uint64_t most)
{
    return 1 + (random_below(seed, most) >> random_below(seed, bit_length(most)));
}

static void any_options_agree_with_the_suffix_array(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned i = 0; i < SHAPES * 9 * 3; i++) {
        size_t n = i < 2 * SHAPES ? 1 + i / 2 : up_to(&seed, 1 << 15) + (i % 2 ? LARGEST_BLOCK : 0);
        struct specimen specimen = {.options = {up_to(&seed, 1 << 17), up_to(&seed, LARGEST_GROUP),
                                                i / SHAPES % 3, up_to(&seed, LARGEST_BLOCK),
                                                up_to(&seed, LARGEST_BLOCK), i / SHAPES / 3 % 3},
                                    .seed = seed};
        run(&specimen, n, i % SHAPES);
    }
}

/* Keys for every row of one long rule are more than a page holds. */
static void blocks_larger_than_a_page_are_split(void **state)
{
    (void)state;
    struct specimen specimen = usual(1 << 20, 2);
    specimen.options[LCSA_GROUP] = 1;
    specimen.options[LCSA_SAMPLE] = LARGEST_BLOCK;
    subject_open(&specimen.subject, 60000, SHAPE_NOISE, &specimen.seed);
    for (size_t i = 0; i < 60000; i++)
        if (i % 10 > 1)
            specimen.subject.text[i] = (uint8_t)(i % 10);
    examine(&specimen, check);
}

static void every_method_compresses_repetition(void **state)
{
    (void)state;
    uint64_t plain = 0;
    for (unsigned method = 0; method <= 3; method++) {
        struct specimen specimen = usual(method ? 20000 : 0, 3);
        specimen.options[LCSA_REPAIR] = method % 3;
        specimen.options[LCSA_SEARCH] = SEARCH_BINARY;
        open_versions(&specimen, 100000, 2000);
        examine(&specimen, check);
        if (!method)
            plain = specimen.page_bytes;
        else
            assert_true(specimen.page_bytes + specimen.rule_bytes < plain / 2);
    }
}

/* Several chunks on several threads, from an order on disk, under a directory of two levels. */
static void a_text_larger_than_memory(void **state)
{
    (void)state;
    struct specimen specimen = usual(100000, 4);
    specimen.memory = 15 << 20;
    open_versions(&specimen, 2500000, 700000);
    specimen.subject.job.threads = 3;
    examine(&specimen, check);
    assert_int_equal(specimen.levels, 2);
    assert_true(specimen.rule_bytes > 0);
}

/* Segments never shrink below the budget itself: a budget too small for that is refused. */
static void small_budgets_give_whole_segments_or_none(void **state)
{
    (void)state;
    struct specimen specimen = usual(1 << 20, 0);
    for (uint32_t page_size = 4096; page_size <= 256 << 10; page_size *= 8) {
        for (uint64_t memory = 1 << 20; memory <= 64 << 20; memory += 1 << 20) {
            struct kind_means means = {specimen.options, memory, 2, page_size};
            uint64_t size = lcsa_kind.segment_size(&means);
            assert_true(size ? size >= memory && lcsa_kind.estimate(&means, size).memory <= memory
                             : memory < 32 << 20);
        }
    }
}

static void ask_some(struct task *task, void *context)
{
    for (unsigned i = 0; i < 8; i++)
        answers_rightly(task, context);
}

static void ask_flattened(struct task *task, void *context)
{
    struct specimen specimen = *(const struct specimen *)context;
    struct lcsa lcsa = *specimen.lcsa;
    specimen.lcsa = &lcsa;
    forest_flatten(task, &((struct specimen *)context)->subject.pool, &lcsa.forest, 1 << 18);
    ask_some(task, &specimen);
}

static void verify_deeply(struct task *task, void *context)
{
    lcsa_kind.verify_deep(task, ((const struct specimen *)context)->lcsa);
}

static void tamper(struct task *task, struct segment *segment, void *context)
{
    struct specimen *specimen = context;
    if (!segment->in_memory)
        return;
    open_specimen(task, segment, specimen, false);
    const struct lcsa *lcsa = specimen->lcsa;
    const struct section *targets[] = {lcsa->pages, lcsa->forest.section, lcsa->directory.section};
    unsigned caught = 0, rounds = 400;
    for (unsigned i = 0; i < rounds; i++) {
        const struct section *section = targets[i % 3];
        uint64_t page = random_below(&specimen->seed, section_pages(section)) * section->page_bytes;
        uint64_t span = min_u64(section->size - page, i % 2 ? 60 : section->page_bytes);
        uint8_t *byte = (uint8_t *)section->base + page + random_below(&specimen->seed, span);
        uint8_t flip = (uint8_t)(1 << random_below(&specimen->seed, 8));
        *byte ^= flip;
        int asked = task_try(task, ask_some, specimen);
        int flattened = task_try(task, ask_flattened, specimen);
        pool_clear(&specimen->subject.pool);
        assert_true(!flattened || flattened == ERROR_CORRUPT);
        int verdict = task_try(task, verify_deeply, specimen);
        assert_true(!asked || asked == ERROR_CORRUPT);
        assert_true(verdict == ERROR_CORRUPT ||
                    (!verdict && !asked && answers_rightly(task, specimen)));
        caught += verdict != 0;
        *byte ^= flip;
    }
    assert_true(caught > rounds / 2);
}

static void tampering_is_caught_or_harmless(void **state)
{
    (void)state;
    for (enum lcsa_search search = SEARCH_KEYS; search <= SEARCH_BINARY; search++) {
        struct specimen specimen = usual(4000, 5);
        specimen.options[LCSA_SEARCH] = search;
        open_versions(&specimen, 16000, 2000);
        examine(&specimen, tamper);
    }
}

static void arithmetic_holds_for_the_largest_texts(void **state)
{
    (void)state;
    uint64_t seed = 6;
    for (unsigned i = 0; i < 30000; i++) {
        uint64_t n = i % 8 ? 1 + up_to(&seed, LCSA_LONGEST - 1) : LCSA_LONGEST;
        uint64_t from = random_below(&seed, n), to = (from + up_to(&seed, n - 1)) % n;
        uint64_t terminal = i % 3 ? difference_of(from, to, n) : n - difference_of(from, to, n);
        assert_in_range(terminal, 1, n - 1);
        assert_int_equal(add_difference(i % 3 ? from : to, terminal, n), i % 3 ? to : from);

        uint64_t symbol = i % 2 ? terminal : n + up_to(&seed, (uint64_t)1 << 32) - 1;
        struct classes classes;
        classes_init(&classes, n);
        unsigned class = class_of(symbol, n);
        assert_in_range(class, 0, PREFIX_SYMBOLS - 1);
        assert_true(classes.raw_bits[class] + PREFIX_LONGEST <= SYMBOL_BITS);
        assert_in_range(symbol - classes.bases[class], 0, low_mask(classes.raw_bits[class]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arithmetic_holds_for_the_largest_texts),
        cmocka_unit_test(any_options_agree_with_the_suffix_array),
        cmocka_unit_test(blocks_larger_than_a_page_are_split),
        cmocka_unit_test(every_method_compresses_repetition),
        cmocka_unit_test(a_text_larger_than_memory),
        cmocka_unit_test(small_budgets_give_whole_segments_or_none),
        cmocka_unit_test(tampering_is_caught_or_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
