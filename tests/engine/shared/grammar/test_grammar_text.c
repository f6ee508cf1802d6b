/* A stored grammar's rules, extraction and decoding, against the grammar that was written. */
#include <stdlib.h>

#include "engine/kind.h"
#include "engine/shared/grammar/expander.h"
#include "tests/support/fixture.h"
#include "tests/support/grammars.h"

struct trial {
    struct pool pool;
    struct plain_grammar grammar;
    uint8_t *text;
    uint64_t length, seed;
    unsigned extractions;
};

static void put_annex(void *context, struct bit_writer *writer, uint32_t first, uint32_t end)
{
    (void)context;
    put_golomb(writer, first + end, 2);
}

static int write_trial(struct segment_writer *segment, void *context)
{
    struct trial *trial = context;
    struct rules_request request = {trial->grammar.rule_count, put_annex, NULL};
    return grammar_text_write(segment, &trial->pool, &trial->grammar, &request);
}

static void check_rules(struct task *task, const struct rules *rules,
                        const struct plain_grammar *grammar)
{
    assert_int_equal(rules->symbols, plain_symbols(grammar));
    struct rule_block block = {0};
    for (uint32_t symbol = rules->symbols; symbol-- > GRAMMAR_TERMINALS;) {
        struct plain_rule plain = plain_rule_of(grammar, symbol);
        struct rule rule = rules_get(task, rules, symbol, &block);
        struct rule expected = {plain.left, plain.right, grammar->lengths[plain.left],
                                grammar->lengths[symbol]};
        assert_memory_equal(&rule, &expected, sizeof rule);
    }
    struct rule_annex annex;
    rules_decode_with_annex(task, rules, rules->symbols / 2, &block, &annex);
    assert_int_equal(take_golomb(&annex.reader, 2), 2 * block.first + block.count);
}

struct comparing_sink {
    struct text_sink sink;
    const uint8_t *next;
};

static void compare_text(struct task *task, struct text_sink *sink, const uint8_t *bytes,
                         size_t length)
{
    (void)task;
    struct comparing_sink *comparing = (struct comparing_sink *)sink;
    assert_true(memcmp(bytes, comparing->next, length) == 0);
    comparing->next += length;
}

static void check_decoding(struct task *task, const struct grammar_text *text,
                           const struct trial *trial, uint64_t from, uint64_t end, uint64_t memory)
{
    struct comparing_sink sink = {{compare_text, memory}, trial->text + from};
    grammar_text_decode(task, text, from, end, &sink.sink);
    assert_ptr_equal(sink.next, trial->text + end);
}

static void check_trial(struct task *task, struct segment *segment, void *context)
{
    struct trial *trial = context;
    struct grammar_text text;
    grammar_text_open(task, segment, trial->length, &text);
    grammar_text_verify(task, &text);
    check_rules(task, &text.rules, &trial->grammar);
    check_decoding(task, &text, trial, 0, trial->length, 0);
    check_decoding(task, &text, trial, 0, trial->length, 64 << 20);
    check_decoding(task, &text, trial, trial->length / 3, trial->length, 400 << 10);

    struct expander *expander = expander_new(task, &text);
    for (unsigned i = 0; i < trial->extractions; i++) {
        uint8_t bytes[3000];
        uint64_t from = random_below(&trial->seed, trial->length);
        size_t length = 1 + random_below(&trial->seed,
                                         min_u64(trial->length - from, i % 4 ? 40 : sizeof bytes));
        grammar_text_extract(task, &text, from, length, bytes);
        assert_memory_equal(bytes, trial->text + from, length);
        memset(bytes, 1, length);
        expander_read(task, expander, GRAMMAR_WHOLE_TEXT, from, length, bytes);
        assert_memory_equal(bytes, trial->text + from, length);
        check_decoding(task, &text, trial, from, from + length, 1 << 20);
    }
}

static void prepare(struct trial *trial, enum grammar_shape shape, uint32_t rules, unsigned letters)
{
    pool_init(&trial->pool, UINT64_MAX);
    trial->grammar = grammar_of_shape(&trial->pool, shape, rules, letters, &trial->seed);
    assert_ok(plain_arrange(&trial->pool, &trial->grammar, PLAIN_KEEP));
    trial->text = grammar_expansion(&trial->grammar, &trial->length);
}

static int finish(struct trial *trial)
{
    int code = fixture_run(write_trial, check_trial, trial);
    free(trial->text);
    pool_clear(&trial->pool);
    return code;
}

static void random_grammars_give_their_text(void **state)
{
    (void)state;
    static const uint32_t sizes[] = {0, 1, 2, 70, 130, 3000, 40000};
    for (unsigned i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        struct trial trial = {.seed = i, .extractions = 60};
        prepare(&trial, GRAMMAR_RANDOM, sizes[i], i % 2 ? 256 : 3);
        assert_ok(finish(&trial));
    }
}

static void deep_grammars_need_no_stack(void **state)
{
    (void)state;
    for (enum grammar_shape shape = GRAMMAR_LEFT_DEEP; shape <= GRAMMAR_FIBONACCI; shape++) {
        struct trial trial = {.seed = shape, .extractions = 4};
        prepare(&trial, shape, shape == GRAMMAR_FIBONACCI ? 29 : 150000, 4);
        assert_ok(finish(&trial));
    }
}

static void lengths_that_disagree_are_damage(void **state)
{
    (void)state;
    struct trial trial = {.seed = 1};
    prepare(&trial, GRAMMAR_LEFT_DEEP, 200, 4);
    trial.grammar.lengths[GRAMMAR_TERMINALS + RULE_BLOCK - 1]++;
    assert_int_equal(finish(&trial), ERROR_CORRUPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_grammars_give_their_text),
        cmocka_unit_test(deep_grammars_need_no_stack),
        cmocka_unit_test(lengths_that_disagree_are_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
