/* Learning R in too little memory for one sample, and so in rounds. */
#include "engine/kinds/lcsa/dictionary.h"
#include "engine/kinds/lcsa/sample.h"
#include "tests/engine/shared/suffix/subject.h"

enum {
    LENGTH = 1 << 19,
    NOISE = LENGTH / 16,
    BLOCK_ROWS = 128,
    LITTLE_MEMORY = 1 << 20
};

struct lesson {
    struct subject subject;
    uint64_t options[LCSA_OPTIONS];
    struct source source;
};

/* Noise, and then short copies of what came before: a larger sample has more to teach. */
static void lesson_open(struct lesson *lesson)
{
    uint64_t seed = 1;
    *lesson = (struct lesson){.options = {[LCSA_SAMPLE] = BLOCK_ROWS}};
    struct subject *subject = &lesson->subject;
    subject_open(subject, LENGTH, SHAPE_NOISE, &seed);
    for (size_t i = NOISE, from = 0; i < LENGTH; i++, from++) {
        from = random_below(&seed, 200) ? from : random_below(&seed, i);
        subject->text[i] = subject->text[from];
    }
    assert_ok(scratch_write(subject->file, 0, subject->text, LENGTH));
    subject->job.options = lesson->options;
    lesson->source.job = &subject->job;
    struct suffix_request request = {.columns = SUFFIX_POSITION | SUFFIX_LCP, .lcp_cap = DEPTH_CAP};
    assert_ok(suffix_order_build(&subject->job, &request, &lesson->source.order));
}

static void lesson_close(struct lesson *lesson)
{
    suffix_order_close(lesson->source.order);
    pool_clear(&lesson->subject.pool);
    subject_close(&lesson->subject);
}

/* A `max_rule` below the rows of a block allows one round only. */
static struct wide_grammar learn(struct lesson *lesson, unsigned threads, uint64_t max_rule)
{
    struct pool *pool = &lesson->subject.pool;
    struct learning learning = {.rows = LENGTH,
                                .most_rules = LITTLE_MEMORY / DICTIONARY_BYTES_PER_RULE,
                                .memory = LITTLE_MEMORY};
    struct learnt_rules rules = {.grammar = {.terminals = LENGTH}};
    lesson->options[LCSA_MAX_RULE] = max_rule;
    lesson->subject.job.threads = threads;
    pool->limit = pool->used + LITTLE_MEMORY + SAMPLING_MEMORY;
    assert_ok(learn_by_frequency(&lesson->source, &learning, &rules));
    pool->limit = UINT64_MAX;
    assert_in_range(rules.grammar.count, 1, learning.most_rules);
    return rules.grammar;
}

static uint64_t symbols_left(struct lesson *lesson, const struct wide_grammar *grammar)
{
    struct window *window = must_alloc(1, sizeof *window);
    assert_ok(window_open(window, &lesson->source, false));
    struct parse *parse = must_alloc(1, sizeof *parse);
    struct repair_table *table;
    assert_ok(repair_table_make(&lesson->subject.pool, grammar, &table));
    uint64_t symbols = 0;
    for (uint64_t first = 0; first < LENGTH; first += WINDOW_ROWS) {
        assert_ok(window_read(window, first, BLOCK_ROWS));
        parse_window(table, window, parse);
        symbols += parse->count;
    }
    window_close(window);
    free(window);
    free(parse);
    return symbols;
}

static void later_rounds_leave_fewer_symbols(void **state)
{
    (void)state;
    struct lesson lesson;
    lesson_open(&lesson);
    struct wide_grammar once = learn(&lesson, 1, BLOCK_ROWS - 1);
    struct wide_grammar often = learn(&lesson, 1, BLOCK_ROWS);
    assert_true(often.count > once.count);
    assert_true(symbols_left(&lesson, &often) < symbols_left(&lesson, &once));
    lesson_close(&lesson);
}

static void threads_do_not_change_the_rules(void **state)
{
    (void)state;
    struct lesson lesson;
    lesson_open(&lesson);
    struct wide_grammar alone = learn(&lesson, 1, BLOCK_ROWS);
    struct wide_grammar shared = learn(&lesson, 4, BLOCK_ROWS);
    assert_int_equal(alone.count, shared.count);
    assert_memory_equal(alone.rules, shared.rules, alone.count * sizeof *alone.rules);
    lesson_close(&lesson);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(later_rounds_leave_fewer_symbols),
        cmocka_unit_test(threads_do_not_change_the_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
