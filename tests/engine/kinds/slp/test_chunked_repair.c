#include <stdlib.h>

#include "engine/kinds/slp/chunked_repair.h"
#include "tests/support/fixture.h"
#include "tests/support/grammars.h"

/* Checks that the grammar gives the text, and returns its rules plus its sequence. */
static uint64_t grammar_size(const uint8_t *text, uint64_t length, unsigned chunk_bits)
{
    struct pool pool;
    struct plain_grammar grammar;
    pool_init(&pool, UINT64_MAX);
    assert_ok(chunked_repair(&pool, text, length, chunk_bits, (struct progress){0}, &grammar));
    assert_ok(plain_arrange(&pool, &grammar, PLAIN_REBALANCE));
    uint64_t expanded, size = grammar.rule_count + grammar.sequence_length;
    uint8_t *again = grammar_expansion(&grammar, &expanded);
    assert_int_equal(expanded, length);
    assert_true(memcmp(again, text, length) == 0);
    free(again);
    plain_free(&pool, &grammar);
    assert_int_equal(pool.used, 0);
    return size;
}

static void any_text_comes_back(void **state)
{
    (void)state;
    uint8_t text[3000];
    for (uint64_t round = 0, seed = 1; round < 150; round++) {
        uint64_t length = 1 + random_below(&seed, round < 50 ? 20 : sizeof text);
        for (uint64_t i = 0; i < length; i++)
            text[i] = round % 4 ? 255 - random_below(&seed, round % 4) : random_next(&seed);
        assert_in_range(grammar_size(text, length, 2 + round % 9), 1, length);
    }
}

static void shifted_copies_cost_little(void **state)
{
    (void)state;
    enum {
        ORIGINAL = 40000,
        COPIES = 30
    };
    uint8_t *text = must_alloc(COPIES, ORIGINAL);
    uint64_t seed = 2, length = ORIGINAL;
    for (size_t i = 0; i < ORIGINAL; i++)
        text[i] = 'a' + random_below(&seed, 16);
    for (unsigned copy = 1; copy < COPIES; copy++) {
        memcpy(text + length, text + copy, ORIGINAL - copy);
        text[length + random_below(&seed, ORIGINAL - copy)] = '!';
        length += ORIGINAL - copy;
    }
    uint64_t alone = grammar_size(text, ORIGINAL, 8);
    assert_in_range(grammar_size(text, length, 8), alone, alone + alone / 5);
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_text_comes_back),
        cmocka_unit_test(shifted_copies_cost_little),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
