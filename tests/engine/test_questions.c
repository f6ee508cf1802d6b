/*
 * Searching with options, continuations and spans, where they are hardest: over seams, removed text
 * and a separator that documents hold too. The conformance suite asks them of every variant.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/model_questions.h"
#include "tests/support/variants.h"

enum {
    SEGMENT = 64 << 10,
    RAREST = 7 /* of the byte values */
};

struct place {
    char *folder;
    struct model model;
    quire_index *index;
    uint64_t seed;
};

static int set_up(void **state)
{
    struct place *place = *state = must_alloc(1, sizeof *place);
    place->folder = folder_make();
    return 0;
}

static void clear(struct place *place)
{
    quire_close(place->index);
    place->index = NULL;
    model_free(&place->model);
}

static int tear_down(void **state)
{
    struct place *place = *state;
    clear(place);
    folder_remove(place->folder);
    free(place);
    return 0;
}

/* Bases, a few of them in lower case, with stretches that are copies but for a base here and there.
 */
static uint8_t *add_genome(struct place *place, const char *name, size_t size)
{
    uint8_t *bytes = model_add(&place->model, name, size);
    uint64_t *seed = &place->seed;
    for (size_t at = 0; at < size;) {
        size_t from = at > 500 && !random_below(seed, 300) ? random_below(seed, 300) : at;
        for (size_t left = from < at ? 200 : 1; left && at < size; left--, from++, at++)
            bytes[at] =
                from < at && random_below(seed, 25)
                    ? bytes[from]
                    : (uint8_t) "ACGTacgt"[random_below(seed, random_below(seed, 9) ? 4 : 8)];
    }
    return bytes;
}

static void build(struct place *place, const char *kind, const char *kind_options)
{
    quire_build_options options = QUIRE_BUILD_OPTIONS_INIT;
    options.kind = kind;
    options.options = kind_options;
    options.segment_size = SEGMENT;
    options.threads = 1;
    assert_ok(model_build(&place->model, place->folder, &options));
}

static void remove_document(struct place *place, const char *name)
{
    quire_builder *builder;
    assert_ok(quire_builder_open(place->folder, NULL, &builder));
    assert_ok(quire_builder_remove(builder, name, strlen(name)));
    assert_ok(quire_builder_finish(builder, NULL, NULL));
    model_remove(&place->model, name);
}

static void open_index(struct place *place, quire_device device, uint64_t cache)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = device;
    options.cache = cache;
    quire_close(place->index);
    assert_ok(quire_open(place->folder, &options, &place->index));
}

/* ---- Exact answers ---- */

/* Every value, so that the separator is among them. It is also at both ends. */
static void add_all_bytes(struct place *place, const char *name)
{
    uint8_t *bytes = add_genome(place, name, 2200);
    for (size_t i = 0; i < 2048; i++)
        bytes[100 + i] = i % 256 == RAREST ? 'A' : (uint8_t)i;
    bytes[0] = bytes[50] = bytes[2199] = RAREST;
}

static void ask_about_genome(struct place *place, const uint8_t *bytes)
{
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    uint64_t *seed = &place->seed;
    uint32_t most = quire_get_info(place->index)->can_locate ? QUIRE_MAX_MISMATCHES : 1;
    options.flags = random_below(seed, 2) ? QUIRE_SEARCH_BOTH_STRANDS : 0;
    options.mismatches = (uint32_t)random_below(seed, most + 1);
    options.speller = random_below(seed, 4) ? NULL : model_speller;
    quire_pattern pattern = {bytes, 5 * options.mismatches + 6 + random_below(seed, 8)};
    model_check_search(&place->model, place->index, pattern, &options, *seed);
    model_check_questions(&place->model, place->index, pattern, *seed);
}

static void ask_everywhere(struct place *place, const uint8_t *removed)
{
    const struct model *model = &place->model;
    const uint8_t *seam = model->documents[0].bytes + SEGMENT, *odd = model->documents[1].bytes;
    /* Where the index only counts, every search across a seam takes a long walk. */
    for (size_t before = quire_get_info(place->index)->can_locate ? 1 : 11; before < 12;
         before += 5)
        ask_about_genome(place, seam - before);
    ask_about_genome(place, removed + 100);
    model_check_match(model, place->index, (quire_pattern){seam - 300, 400}, 20);
    model_check_match(model, place->index, (quire_pattern){removed, 300}, 12);
    model_check_match(model, place->index, (quire_pattern){odd + 30, 40}, 5);

    /* The end of one document and the start of the next, as the kind sees them. */
    uint8_t joint[21];
    memcpy(joint, odd + 2190, 10);
    joint[10] = RAREST;
    memcpy(joint + 11, model->documents[2].bytes, 10);
    model_check_match(model, place->index, (quire_pattern){joint, sizeof joint}, 2);
    const quire_pattern patterns[] = {{joint, 9},      {joint, 10},   {joint + 9, 1},
                                      {joint + 6, 10}, {seam - 3, 3}, {seam - 300, 299}};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++) {
        quire_next_options options = {sizeof options, QUIRE_NEXT_BACKOFF, 1 + i % 2, QUIRE_ALL};
        model_check_next(model, place->index, patterns[i], &options);
    }
    model_check_questions(model, place->index, patterns[3], place->seed);
}

static void answers_hold_over_seams_and_removal(void **state)
{
    struct place *place = *state;
    for (const struct variant *variant = variants; variant < variants + variant_count; variant++) {
        if (!variant->with_seams)
            continue;
        clear(place);
        uint8_t removed[300], *first = add_genome(place, "cut", SEGMENT + 700);
        add_all_bytes(place, "odd");
        add_all_bytes(place, "other");
        uint8_t *doomed = add_genome(place, "doomed", 900);
        memcpy(doomed + 100, first + 200, 60);
        memcpy(removed, doomed, sizeof removed);
        model_add(&place->model, "empty", 0);
        add_genome(place, "last", 1500);
        build(place, variant->kind, variant->options);
        bool can_remove = !strstr(variant->options, "sample=0");
        if (can_remove)
            remove_document(place, "doomed");
        open_index(place, strcmp(variant->kind, "lcsa") ? QUIRE_DEVICE_MEMORY : QUIRE_DEVICE_AUTO,
                   QUIRE_AUTO);
        assert_int_equal(quire_get_info(place->index)->removed_documents, can_remove);
        ask_everywhere(place, removed);
    }
}

/* Short patterns have so many hits that every plan is chosen in turn. */
static void mismatches_are_exact_under_every_plan(void **state)
{
    struct place *place = *state;
    const uint8_t *bytes = add_genome(place, "a", 9000);
    add_genome(place, "b", 2);
    build(place, "lcsa", "");
    open_index(place, QUIRE_DEVICE_AUTO, QUIRE_AUTO);
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    for (options.mismatches = 1; options.mismatches <= 3; options.mismatches++)
        for (size_t m = 2; m <= 14; m += 1 + m / 3)
            model_check_search(&place->model, place->index, (quire_pattern){bytes + 20 * m, m},
                               &options, m);
}

static void spellings_may_differ_in_length(void **state)
{
    struct place *place = *state;
    static const char text[] = "Mississippi MISSISSIPPI mi\xC5\xBFsi\xC5\xBF\xC5\xBFippi missis";
    memcpy(model_add(&place->model, "a", sizeof text - 1), text, sizeof text - 1);
    build(place, "lcsa", "");
    open_index(place, QUIRE_DEVICE_AUTO, QUIRE_AUTO);
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    options.speller = model_speller;
    size_t count;
    quire_found *hits =
        search_all(place->index, &(quire_pattern){"mississippi", 11}, 1, &options, &count);
    assert_int_equal(count, 3);
    assert_int_equal(hits[2].length, 14);
    free(hits);
    model_check_search(&place->model, place->index, (quire_pattern){"sis", 3}, &options, 0);
}

static void a_batch_answers_as_its_patterns_do_alone(void **state)
{
    enum {
        BATCH = 70
    };
    struct place *place = *state;
    const uint8_t *bytes = add_genome(place, "a", 8000);
    build(place, "lcsa", "");
    open_index(place, QUIRE_DEVICE_AUTO, 0);
    quire_pattern patterns[BATCH];
    for (size_t i = 0; i < BATCH; i++)
        patterns[i] = (quire_pattern){bytes + 5 * i, 12 + i};
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    options.mismatches = 2;
    size_t count, seen = 0;
    uint64_t counts[BATCH];
    const quire_spans *spans;
    quire_found *hits = search_all(place->index, patterns, BATCH, &options, &count);
    assert_ok(quire_search_count(place->index, patterns, BATCH, &options, counts));
    assert_ok(quire_match(place->index, patterns, BATCH, 13, &spans));
    assert_int_equal(spans->count, BATCH - 1);
    for (size_t i = 0, own; i < BATCH; i++, seen += own) {
        quire_found *expected = model_search(&place->model, patterns[i], &options, &own);
        for (size_t j = 0; j < own; j++)
            expected[j].pattern = i;
        assert_int_equal(counts[i], own);
        assert_true(seen + own <= count);
        assert_memory_equal(hits + seen, expected, own * sizeof *hits);
        assert_true(!i || (spans->items[i - 1].text == i && spans->items[i - 1].end == 12 + i));
        free(expected);
    }
    assert_int_equal(seen, count);
    quire_spans_free(spans);
    free(hits);
}

static void spans_of_several_indexes_merge(void **state)
{
    (void)state;
    quire_span spans[] = {{1, 0, 9, 1}, {0, 5, 20, 2}, {0, 0, 10, 1}, {0, 6, 20, 7},
                          {0, 0, 8, 4}, {0, 5, 20, 3}, {0, 30, 34, 1}};
    const quire_span merged[] = {{0, 0, 10, 1}, {0, 5, 20, 5}, {0, 30, 34, 1}, {1, 0, 9, 1}};
    assert_int_equal(quire_spans_merge(spans, sizeof spans / sizeof *spans), 4);
    assert_memory_equal(spans, merged, sizeof merged);
    quire_coverage coverage[3];
    const quire_coverage expected[] = {{24, 15}, {9, 9}, {0, 0}};
    quire_spans_cover(spans, 4, coverage, 3);
    assert_memory_equal(coverage, expected, sizeof expected);
}

/* ---- Samples ---- */

/*
 * Pearson's statistic over how often each hit was drawn, in standard deviations from its mean. The
 * hits lie in two segments, across their seam, and among those of a removed document.
 */
static double unevenness(struct place *place, quire_pattern pattern, uint64_t sample)
{
    enum {
        DRAWN = 3000
    };
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    size_t count, given;
    quire_found *all = model_search(&place->model, pattern, &options, &count);
    double *times = must_alloc(count, sizeof *times), sum = 0;
    options.sample = sample;
    for (options.seed = 0; options.seed < DRAWN / sample; options.seed++) {
        quire_found *hits = search_all(place->index, &pattern, 1, &options, &given);
        assert_int_equal(given, sample);
        for (size_t i = 0, next = 0; i < given; i++, times[next++]++)
            while (memcmp(&all[next], &hits[i], sizeof *hits) != 0)
                assert_true(++next < count);
        free(hits);
    }
    double share = (double)sample / (double)count, mean = (double)DRAWN / (double)count;
    for (size_t i = 0; i < count; i++) {
        assert_true(times[i] > 0);
        sum += (times[i] - mean) * (times[i] - mean) / (mean * (1 - share));
    }
    free(times);
    free(all);
    return fabs(sum - (double)count) / sqrt(2.0 * (double)count);
}

static void samples_are_uniform(void **state)
{
    static const char *const kinds[][2] = {
        {"lcsa", ""}, {"fm", "sample=4"}, {"fm", "coding=huffman sample=2"}, {"lz78", ""}};
    struct place *place = *state;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        clear(place);
        uint8_t *bytes = add_genome(place, "cut", SEGMENT + 500);
        for (size_t at = 0; at < 50; at++)
            memset(bytes + 1300 * at, 'N', 4);
        memset(bytes + SEGMENT - 5, 'N', 20);
        memset(add_genome(place, "doomed", 100), 'N', 30);
        memset(add_genome(place, "last", 100), 'N', 20);
        build(place, kinds[i][0], kinds[i][1]);
        remove_document(place, "doomed");
        open_index(place, QUIRE_DEVICE_MEMORY, QUIRE_AUTO);
        assert_true(unevenness(place, (quire_pattern){"NNNN", 4}, 5) < 4);
        assert_true(unevenness(place, (quire_pattern){"NNNN", 4}, 60) < 4);
    }
}

static void a_seed_gives_one_sample_on_every_device(void **state)
{
    struct place *place = *state;
    add_genome(place, "a", SEGMENT + 9000);
    build(place, "lcsa", "");
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    options.sample = 20;
    options.speller = model_speller;
    quire_found *samples[3];
    for (size_t i = 0, count; i < 3; i++) {
        open_index(place, i ? QUIRE_DEVICE_MEMORY : QUIRE_DEVICE_AUTO, 0);
        options.seed = i / 2;
        samples[i] = search_all(place->index, &(quire_pattern){"acg", 3}, 1, &options, &count);
        assert_int_equal(count, options.sample);
    }
    assert_memory_equal(samples[0], samples[1], options.sample * sizeof **samples);
    assert_memory_not_equal(samples[0], samples[2], options.sample * sizeof **samples);
    for (size_t i = 0; i < 3; i++)
        free(samples[i]);
}

/* ---- Costs and refusals ---- */

/* Since the last call, without resident ones. */
static uint64_t reads_since(const struct place *place, uint64_t *total)
{
    quire_stats stats = QUIRE_STATS_INIT;
    assert_ok(quire_get_stats(place->index, &stats));
    uint64_t before = *total;
    *total = stats.reads[QUIRE_READ_SEARCH] + stats.reads[QUIRE_READ_LOCATE] +
             stats.reads[QUIRE_READ_TEXT];
    return *total - before;
}

static void reads_follow_the_answer_and_not_the_hits(void **state)
{
    struct place *place = *state;
    const uint8_t *bytes = add_genome(place, "a", 600 << 10);
    quire_build_options whole = QUIRE_BUILD_OPTIONS_INIT;
    assert_ok(model_build(&place->model, place->folder, &whole));
    open_index(place, QUIRE_DEVICE_AUTO, 0);
    quire_pattern common = {"A", 1};
    quire_search_options options = QUIRE_SEARCH_OPTIONS_INIT;
    uint64_t total = 0;
    size_t count;
    free(search_all(place->index, &common, 1, &options, &count));
    assert_true(reads_since(place, &total) > 60);

    options.sample = 10;
    free(search_all(place->index, &common, 1, &options, &count));
    assert_in_range(reads_since(place, &total), 1, 12);
    model_check_next(&place->model, place->index, common,
                     &(quire_next_options)QUIRE_NEXT_OPTIONS_INIT);
    assert_in_range(reads_since(place, &total), 1, 20);
    model_check_match(&place->model, place->index, (quire_pattern){bytes + 9000, 400}, 50);
    assert_in_range(reads_since(place, &total), 1, 8);
}

/* After 'x' come bytes that get rarer and rarer, two of them tied, and the ends of documents. */
static void the_top_is_found_without_the_rare_bytes(void **state)
{
    struct place *place = *state;
    for (size_t d = 0; d < 3; d++) {
        uint8_t *bytes = model_add(&place->model, (char[]){(char)('a' + d), 0}, 240001);
        for (size_t at = 0; at < 240000; at += 2) {
            uint8_t rare = (uint8_t)(130 + random_below(&place->seed, 120));
            bytes[at] = bytes[at + 2] = 'x';
            bytes[at + 1] = at % 32 < 24 ? (uint8_t) "aaaaaabbbccc"[at % 32 / 2] : rare;
        }
    }
    quire_build_options whole = QUIRE_BUILD_OPTIONS_INIT;
    assert_ok(model_build(&place->model, place->folder, &whole));
    open_index(place, QUIRE_DEVICE_AUTO, 0);
    quire_next_options options = QUIRE_NEXT_OPTIONS_INIT;
    uint64_t total = 0;
    for (options.top = 2; options.top <= 4; options.top += 2) {
        model_check_next(&place->model, place->index, (quire_pattern){"x", 1}, &options);
        assert_int_equal(reads_since(place, &total) < 10, options.top == 2);
    }
}

static void wrong_options_are_refused(void **state)
{
    struct place *place = *state;
    add_genome(place, "a", 100);
    build(place, "lcsa", "");
    open_index(place, QUIRE_DEVICE_AUTO, 0);
    const quire_pattern word = {"ACXT", 4};
    const quire_run backward[] = {{0, 1}, {0, 1}}, beyond = {0, 2};
    quire_search_options wrong[6];
    for (size_t i = 0; i < 6; i++)
        wrong[i] = (quire_search_options)QUIRE_SEARCH_OPTIONS_INIT;
    wrong[0].mismatches = QUIRE_MAX_MISMATCHES + 1;
    wrong[1].flags = QUIRE_SEARCH_BOTH_STRANDS;
    wrong[2].flags = QUIRE_SEARCH_DOCUMENTS;
    wrong[3].sample = wrong[3].limit = 1;
    wrong[4].within = backward, wrong[4].within_count = 2;
    wrong[5].within = &beyond, wrong[5].within_count = 1;
    quire_search *search;
    for (size_t i = 0; i < 6; i++)
        assert_int_equal(quire_search_open(place->index, &word, 1, &wrong[i], &search),
                         QUIRE_E_ARGUMENT);

    const quire_next_options next[] = {{sizeof *next, 0, 0, 1},
                                       {sizeof *next, 0, QUIRE_MAX_CONTINUATION + 1, 1},
                                       {sizeof *next, 0, 1, 0},
                                       {sizeof *next, 2, 1, 1}};
    const quire_continuations *continuations;
    for (size_t i = 0; i < sizeof next / sizeof *next; i++)
        assert_int_equal(quire_next(place->index, "A", 1, &next[i], &continuations),
                         QUIRE_E_ARGUMENT);
    const quire_spans *spans;
    assert_int_equal(quire_match(place->index, &word, 1, 0, &spans), QUIRE_E_ARGUMENT);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(answers_hold_over_seams_and_removal),
        TEST(mismatches_are_exact_under_every_plan),
        TEST(spellings_may_differ_in_length),
        TEST(a_batch_answers_as_its_patterns_do_alone),
        TEST(spans_of_several_indexes_merge),
        TEST(samples_are_uniform),
        TEST(a_seed_gives_one_sample_on_every_device),
        TEST(reads_follow_the_answer_and_not_the_hits),
        TEST(the_top_is_found_without_the_rare_bytes),
        TEST(wrong_options_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
