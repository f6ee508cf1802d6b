#include <stdlib.h>

#include "engine/kinds/slp/chunked_repair.h"
#include "tests/engine/shared/suffix/subject.h"
#include "tests/support/grammars.h"

enum {
    PLENTY = 1 << 30 /* bytes of memory */
};

/* Checks that the grammar gives the text, and returns its rules plus its sequence. */
static uint64_t grammar_size(const uint8_t *text, uint64_t length, uint64_t memory)
{
    struct pool pool;
    struct plain_grammar grammar;
    pool_init(&pool, UINT64_MAX);
    struct chunk_tree tree;
    assert_ok(chunk_tree_begin(&tree, &pool));
    assert_ok(chunk_tree_put(&tree, text, length));
    assert_ok(chunk_tree_end(&tree));
    pool.limit = pool.used + memory;
    assert_ok(chunked_repair(&tree, (struct progress){0}, &grammar));
    pool.limit = UINT64_MAX;
    chunk_tree_free(&tree);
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
    uint8_t text[9000];
    for (uint64_t round = 0, seed = 1; round < 150; round++) {
        uint64_t length = 1 + random_below(&seed, round < 50 ? 20 : sizeof text);
        fill_text(text, length, round % SHAPES, &seed);
        assert_in_range(grammar_size(text, length, PLENTY), 1, length);
    }
}

static void little_memory_costs_little_space(void **state)
{
    (void)state;
    enum {
        LENGTH = 600000,
        WORDS = 500
    };
    uint8_t *text = must_alloc(LENGTH + 8, 1);
    uint64_t seed = 3;
    for (size_t at = 0; at < LENGTH; at += 3 + random_below(&seed, 5)) {
        uint64_t word = random_below(&seed, 1 + random_below(&seed, WORDS));
        store_u64(text + at, random_next(&word));
    }
    memcpy(text + LENGTH / 2, text + 77, LENGTH / 50);
    struct text_census census = census_of_usual(LENGTH);
    uint64_t exact = grammar_size(text, LENGTH, PLENTY);
    uint64_t staged = grammar_size(text, LENGTH, 3 * chunked_repair_memory(&census) / 2);
    assert_in_range(staged, exact + 1, exact + exact / 10);
    free(text);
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
    uint64_t alone = grammar_size(text, ORIGINAL, PLENTY);
    assert_in_range(grammar_size(text, length, PLENTY), alone, alone + alone / 5);
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_text_comes_back),
        cmocka_unit_test(little_memory_costs_little_space),
        cmocka_unit_test(shifted_copies_cost_little),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
