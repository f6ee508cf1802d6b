/*
 * The index on grammars of chosen shapes, which no compressor could be made to give. The
 * conformance suite covers the grammars that builds do give.
 */
#include <stdlib.h>

#include "engine/kinds/slp/build.h"
#include "engine/kinds/slp/occurrences.h"
#include "engine/kinds/slp/users.h"
#include "engine/kinds/slp/verify.h"
#include "tests/support/fixture.h"
#include "tests/support/grammars.h"

enum {
    SPOILINGS = 200
};

struct trial {
    struct pool pool;
    struct plain_grammar grammar;
    uint64_t options[2];
    uint8_t *text;
    uint64_t length, seed;
    unsigned patterns;
    size_t shortest; /* pattern */
};

static int write_trial(struct segment_writer *segment, void *context)
{
    struct trial *trial = context;
    struct job job = {.length = trial->length,
                      .options = trial->options,
                      .pool = &trial->pool,
                      .threads = 2,
                      .out = segment};
    struct chunk_tree tree;
    TRY(chunk_tree_begin(&tree, &trial->pool));
    TRY(chunk_tree_put(&tree, trial->text, trial->length));
    TRY(chunk_tree_end(&tree));
    return slp_write(&job, &tree, &trial->grammar, (struct progress){0});
}

static const struct slp *open_trial(struct task *task, struct segment *segment,
                                    const struct trial *trial)
{
    return kind_named("slp")->open(task, segment, trial->options, trial->length);
}

/* Crosses off the positions that are expected. */
struct checklist {
    struct hits hits;
    bool *expected;
    uint64_t count, next;
    bool ordered;
};

static void cross_off(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    (void)task;
    struct checklist *list = (struct checklist *)hits;
    for (size_t i = 0; i < count; i++, list->count--) {
        assert_true(list->expected[positions[i]]);
        assert_true(!list->ordered || positions[i] >= list->next);
        list->expected[positions[i]] = false;
        list->next = positions[i] + 1;
    }
}

static void check_pattern(struct task *task, const struct slp *slp, const struct trial *trial,
                          const uint8_t *pattern, size_t m, uint64_t wanted)
{
    const struct kind *kind = kind_named("slp");
    struct checklist list = {
        {wanted, cross_off}, must_alloc(trial->length, sizeof(bool)), 0, 0, wanted == UINT64_MAX};
    for (uint64_t at = 0; at + m <= trial->length; at++)
        list.count += list.expected[at] = memcmp(trial->text + at, pattern, m) == 0;
    assert_int_equal(kind->count(task, slp, pattern, m), list.count);
    assert_int_equal(kind->exists(task, slp, pattern, m), list.count != 0);
    kind->locate(task, slp, pattern, m, &list.hits);
    assert_int_equal(list.count, 0);
    free(list.expected);
}

static void check_patterns(struct task *task, struct segment *segment, void *context)
{
    static const uint64_t wanted[] = {UINT64_MAX, 1, 9};
    struct trial *trial = context;
    const struct slp *slp = open_trial(task, segment, trial);
    for (unsigned i = 0; i < trial->patterns; i++) {
        uint8_t pattern[128];
        size_t m =
            min_u64(trial->shortest + random_below(&trial->seed, i % 4 ? 12 : 100), trial->length);
        memcpy(pattern, trial->text + random_below(&trial->seed, trial->length - m + 1), m);
        if (i % 5 == 4)
            pattern[random_below(&trial->seed, m)] ^= i % 2 ? 0xff : 1;
        check_pattern(task, slp, trial, pattern, m, wanted[i % 3]);
    }
}

static void check_reverse_access(struct task *task, const struct slp *slp, struct trial *trial)
{
    const struct plain_grammar *grammar = &trial->grammar;
    for (unsigned i = 0; grammar->rule_count && i < 100; i++) {
        uint32_t left = grammar->rules[random_below(&trial->seed, grammar->rule_count)].left;
        uint32_t right = grammar->rules[random_below(&trial->seed, grammar->rule_count)].right;
        uint32_t expected = 0, found = 0;
        for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < plain_symbols(grammar); symbol++)
            if (plain_rule_of(grammar, symbol).left == left &&
                plain_rule_of(grammar, symbol).right == right)
                expected = symbol;
        assert_int_equal(slp_rule_of(task, slp, left, right, &found), expected != 0);
        assert_int_equal(found, expected);
    }
}

static void check_structure(struct task *task, struct segment *segment, void *context)
{
    const struct slp *slp = open_trial(task, segment, context);
    kind_named("slp")->verify(task, slp);
    kind_named("slp")->verify_deep(task, slp);
    if (segment->in_memory)
        slp_audit(task, slp, NULL);
    check_reverse_access(task, slp, context);
}

static void check_held(struct task *task, struct segment *segment, void *context)
{
    kind_named("slp")->verify_deep(task, open_trial(task, segment, context));
}

/* As for a text that is too large to hold. */
static void check_unheld(struct task *task, struct segment *segment, void *context)
{
    slp_audit(task, open_trial(task, segment, context), NULL);
}

static void check_all(struct task *task, struct segment *segment, void *context)
{
    check_structure(task, segment, context);
    check_patterns(task, segment, context);
}

static void prepare(struct trial *trial, enum grammar_shape shape, uint32_t rules, unsigned letters)
{
    pool_init(&trial->pool, UINT64_MAX);
    trial->grammar = grammar_of_shape(&trial->pool, shape, rules, letters, &trial->seed);
    assert_ok(plain_arrange(&trial->pool, &trial->grammar, PLAIN_KEEP));
    trial->text = grammar_expansion(&trial->grammar, &trial->length);
}

static int finish(struct trial *trial, void (*check)(struct task *, struct segment *, void *))
{
    int code = fixture_run(write_trial, check, trial);
    free(trial->text);
    pool_clear(&trial->pool);
    return code;
}

static void random_grammars_agree_with_a_scan(void **state)
{
    (void)state;
    static const uint32_t sizes[] = {0, 1, 9, 150, 800};
    static const unsigned letters[] = {2, 256, 4, 1};
    for (unsigned round = 0; round < 20; round++) {
        uint32_t rules = sizes[round % 5] / (letters[round % 4] == 1 ? 8 : 1);
        struct trial trial = {.options = {0, round / 10}, .seed = round, .patterns = 24};
        trial.shortest = 1;
        prepare(&trial, GRAMMAR_RANDOM, rules, letters[round % 4]);
        assert_ok(finish(&trial, check_all));
    }
}

static void periodic_patterns_are_found_once(void **state)
{
    (void)state;
    for (enum slp_search search = SLP_BINARY; search <= SLP_PATRICIA; search++) {
        struct trial trial = {.options = {0, search}, .patterns = 30, .shortest = 1};
        prepare(&trial, GRAMMAR_FIBONACCI, 18, 2);
        assert_ok(finish(&trial, check_all));
    }
}

static void deep_grammars_need_no_stack(void **state)
{
    (void)state;
    for (enum grammar_shape shape = GRAMMAR_LEFT_DEEP; shape <= GRAMMAR_RIGHT_DEEP; shape++) {
        struct trial trial = {.options = {0, SLP_PATRICIA}, .patterns = 3, .shortest = 6};
        prepare(&trial, shape, 20000, 256);
        assert_ok(finish(&trial, check_patterns));
    }
}

static void lines_sorted_by_another_text_are_damage(void **state)
{
    (void)state;
    for (unsigned round = 0; round < 4; round++) {
        struct trial trial = {.options = {0, round % 2 ? SLP_BINARY : SLP_PATRICIA}};
        prepare(&trial, GRAMMAR_RANDOM, 150, 4);
        for (uint64_t at = 0; at < trial.length; at++)
            trial.text[at] ^= 0xff;
        assert_int_equal(finish(&trial, round / 2 ? check_unheld : check_held), ERROR_CORRUPT);
    }
}

/* A segment with one bit changed, in use by one operation after another. */
struct spoiling {
    struct trial *trial;
    struct segment *segment;
    const struct slp *slp;
    unsigned operation;
    bool same_text;
};

static void drop_hits(struct task *task, struct hits *hits, const uint64_t *positions, size_t count)
{
    (void)task, (void)hits, (void)positions, (void)count;
}

static void drop_text(struct task *task, struct text_sink *sink, const uint8_t *bytes,
                      size_t length)
{
    (void)task, (void)sink, (void)bytes, (void)length;
}

enum {
    OPEN,
    COUNT,
    PROPAGATE,
    CLIMB,
    DECODE,
    EXTRACT,
    VERIFY
};

static void operate(struct task *task, void *context)
{
    const struct kind *kind = kind_named("slp");
    struct spoiling *s = context;
    struct trial *trial = s->trial;
    size_t m = 1 + random_below(&trial->seed, s->operation == CLIMB ? 4 : 40);
    const uint8_t *pattern = trial->text + random_below(&trial->seed, trial->length - m);
    if (s->operation == OPEN) {
        s->slp = open_trial(task, s->segment, trial);
    } else if (s->operation == COUNT) {
        assert_in_range(kind->count(task, s->slp, pattern, m), 0, trial->length);
    } else if (s->operation <= CLIMB) {
        kind->locate(task, s->slp, pattern, m,
                     &(struct hits){s->operation == CLIMB ? 1 : UINT64_MAX, drop_hits});
    } else if (s->operation == DECODE) {
        kind->decode(task, s->slp, m, trial->length, &(struct text_sink){drop_text, 1 << 16});
    } else if (s->operation == EXTRACT) {
        uint8_t *text = task_alloc(task, trial->length, 1);
        kind->extract(task, s->slp, 0, trial->length, text);
        s->same_text = memcmp(text, trial->text, trial->length) == 0;
    } else {
        kind->verify(task, s->slp);
        kind->verify_deep(task, s->slp);
    }
}

static void check_spoilt(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    if (!segment->in_memory)
        return;
    segment->in_memory = false; /* the sections stay loaded, and are read as they are on disk */
    unsigned noticed = 0;
    for (unsigned round = 0; round < SPOILINGS; round++) {
        struct section *section = &segment->sections[round % segment->section_count];
        bool fact = !section->size || random_below(&trial->seed, 6) == 0;
        uint8_t *bytes = fact ? (uint8_t *)section->facts : (uint8_t *)section->base;
        uint64_t bit = random_below(&trial->seed, 8 * (fact ? 32 : section->size));
        bytes[bit / 8] ^= 1 << bit % 8;

        struct spoiling s = {trial, segment, NULL, OPEN, false};
        int code = task_try(task, operate, &s);
        while (s.slp && s.operation++ < VERIFY) {
            assert_true(code == 0 || code == ERROR_CORRUPT);
            code = task_try(task, operate, &s);
        }
        for (unsigned i = 0; !code && s.same_text && i < 3; i++)
            check_pattern(task, s.slp, trial, trial->text + round, 1 + 3 * i, UINT64_MAX);
        noticed += code == ERROR_CORRUPT;
        bytes[bit / 8] ^= 1 << bit % 8;
    }
    assert_in_range(noticed, SPOILINGS / 3, SPOILINGS);
}

static void wrong_contents_are_noticed_or_harmless(void **state)
{
    (void)state;
    struct trial trial = {.options = {0, SLP_PATRICIA}, .seed = 5};
    prepare(&trial, GRAMMAR_RANDOM, 120, 4);
    assert_true(trial.length > SPOILINGS + 40);
    assert_ok(finish(&trial, check_spoilt));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_grammars_agree_with_a_scan),
        cmocka_unit_test(periodic_patterns_are_found_once),
        cmocka_unit_test(deep_grammars_need_no_stack),
        cmocka_unit_test(lines_sorted_by_another_text_are_damage),
        cmocka_unit_test(wrong_contents_are_noticed_or_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
