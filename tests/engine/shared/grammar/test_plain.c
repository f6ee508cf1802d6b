#include <stdlib.h>

#include "tests/support/fixture.h"
#include "tests/support/grammars.h"

static void assert_fit_to_store(const struct plain_grammar *grammar)
{
    bool *used = must_alloc(plain_symbols(grammar), sizeof *used);
    for (uint64_t i = 0; i < grammar->sequence_length; i++)
        used[grammar->sequence[i]] = true;
    for (uint32_t symbol = plain_symbols(grammar); symbol-- > GRAMMAR_TERMINALS;) {
        struct plain_rule rule = plain_rule_of(grammar, symbol);
        assert_true(used[symbol] && rule.left < symbol && rule.right < symbol);
        assert_int_equal(grammar->lengths[symbol],
                         (uint64_t)grammar->lengths[rule.left] + grammar->lengths[rule.right]);
        used[rule.left] = used[rule.right] = true;
        for (uint32_t other = GRAMMAR_TERMINALS; other < symbol; other++)
            assert_true(plain_rule_of(grammar, other).left != rule.left ||
                        plain_rule_of(grammar, other).right != rule.right);
    }
    free(used);
}

static void arranging_keeps_the_text(void **state)
{
    (void)state;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    for (uint64_t round = 0, seed = 1; round < 60; round++) {
        struct plain_grammar grammar =
            grammar_of_shape(&pool, round % 3, round * round / 4, 1 + round % 5, &seed);
        uint64_t before, after;
        uint8_t *text = grammar_expansion(&grammar, &before);
        assert_ok(plain_arrange(&pool, &grammar, round % 2));
        uint8_t *again = grammar_expansion(&grammar, &after);
        assert_int_equal(before, after);
        assert_memory_equal(text, again, before);
        assert_fit_to_store(&grammar);
        plain_free(&pool, &grammar);
        assert_int_equal(pool.used, 0);
        free(text);
        free(again);
    }
}

static void a_chain_is_balanced_only_if_asked(void **state)
{
    (void)state;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    uint64_t seed = 2;
    struct plain_grammar grammar = grammar_of_shape(&pool, GRAMMAR_LEFT_DEEP, 500000, 256, &seed);
    assert_ok(plain_arrange(&pool, &grammar, PLAIN_KEEP));
    assert_int_equal(grammar_height(&grammar), 500000);

    uint32_t twice[2] = {grammar.sequence[0], grammar.sequence[0]};
    memcpy(grammar.sequence, twice, sizeof twice);
    grammar.sequence_length = 2;
    assert_ok(plain_arrange(&pool, &grammar, PLAIN_REBALANCE));
    assert_int_equal(grammar_height(&grammar), 19);
    assert_int_equal(grammar.sequence_length, 2);
    pool_clear(&pool);
}

static void rules_past_32_bits_join_the_sequence(void **state)
{
    (void)state;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    uint64_t seed = 3, length = 0;
    struct plain_grammar grammar = grammar_of_shape(&pool, GRAMMAR_FIBONACCI, 52, 2, &seed);
    assert_ok(plain_arrange(&pool, &grammar, PLAIN_KEEP));
    assert_fit_to_store(&grammar);
    for (uint64_t i = 0; i < grammar.sequence_length; i++)
        length += grammar.lengths[grammar.sequence[i]];
    assert_int_equal(length, 86267571272); /* the 54th Fibonacci number */
    pool_clear(&pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arranging_keeps_the_text),
        cmocka_unit_test(a_chain_is_balanced_only_if_asked),
        cmocka_unit_test(rules_past_32_bits_join_the_sequence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
