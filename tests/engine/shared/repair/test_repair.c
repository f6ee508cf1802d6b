/* Re-Pair against its definition, which is replayed one rule at a time. */
#include <stdlib.h>

#include "engine/shared/repair/repair.h"
#include "tests/support/fixture.h"

#define WIDE_TERMINALS ((uint64_t)1 << (WIDE_SYMBOL_BITS - 1))

/* Random symbols, breaks, runs, and copies of what came before. */
static uint32_t *make_sequence(uint64_t *seed, size_t length, uint32_t terminals)
{
    uint32_t *sequence = must_alloc(length + 1, sizeof *sequence);
    uint64_t copying = random_below(seed, 4), breaking = random_below(seed, 3);
    for (size_t i = 0; i < length;) {
        if (i && random_below(seed, 4) < copying) {
            size_t from = random_below(seed, 2) ? i - 1 : random_below(seed, i);
            for (uint64_t left = random_below(seed, 30); left && i < length; left--)
                sequence[i++] = sequence[from++];
        } else {
            bool breaks = random_below(seed, 20) < breaking;
            sequence[i++] = breaks ? REPAIR_BREAK : (uint32_t)random_below(seed, terminals);
        }
    }
    return sequence;
}

static uint32_t *copy_of(const uint32_t *sequence, size_t length)
{
    return memcpy(must_alloc(length + 1, sizeof *sequence), sequence, length * sizeof *sequence);
}

static size_t frequency_of(const uint32_t *sequence, size_t length, struct repair_rule pair)
{
    size_t count = 0;
    for (size_t i = 0; i + 1 < length; i++) {
        if (sequence[i] == pair.left && sequence[i + 1] == pair.right) {
            count++;
            i++;
        }
    }
    return count;
}

static size_t substitute(uint32_t *sequence, size_t length, struct repair_rule pair,
                         uint32_t symbol)
{
    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        bool matches = i + 1 < length && sequence[i] == pair.left && sequence[i + 1] == pair.right;
        sequence[kept++] = matches ? symbol : sequence[i];
        i += matches;
    }
    return kept;
}

static size_t top_frequency(const uint32_t *sequence, size_t length, const uint32_t *lengths,
                            uint32_t longest)
{
    size_t top = 0;
    for (size_t i = 0; i + 1 < length; i++) {
        struct repair_rule pair = {sequence[i], sequence[i + 1]};
        if (pair.left != REPAIR_BREAK && pair.right != REPAIR_BREAK &&
            lengths[pair.left] + lengths[pair.right] <= longest)
            top = max_u64(top, frequency_of(sequence + i, length - i, pair));
    }
    return top;
}

/* Checks that each rule was a most frequent pair in its turn, and returns what is left. */
static size_t replay(const struct repair_request *request, const struct repair_grammar *grammar,
                     uint32_t *sequence, size_t length)
{
    uint32_t *lengths = must_alloc(grammar->terminals + grammar->count, sizeof *lengths);
    for (uint32_t i = 0; i < grammar->terminals; i++)
        lengths[i] = 1;
    size_t least = max_u64(2, request->least_frequency);
    for (uint32_t i = 0; i < grammar->count; i++) {
        struct repair_rule rule = grammar->rules[i];
        size_t frequency = frequency_of(sequence, length, rule);
        assert_true(frequency >= least);
        assert_int_equal(frequency,
                         top_frequency(sequence, length, lengths, request->longest_expansion));
        lengths[grammar->terminals + i] = lengths[rule.left] + lengths[rule.right];
        assert_true(lengths[grammar->terminals + i] <= request->longest_expansion);
        length = substitute(sequence, length, rule, grammar->terminals + i);
    }
    assert_true(grammar->count <= request->most_rules);
    if (grammar->count < request->most_rules)
        assert_true(top_frequency(sequence, length, lengths, request->longest_expansion) < least);
    free(lengths);
    return length;
}

/* Symbols that differ only above their low 32 bits. A break is a terminal like any other. */
static uint64_t widened(const struct repair_grammar *grammar, uint32_t symbol)
{
    if (symbol == REPAIR_BREAK)
        return 0;
    return symbol < grammar->terminals ? (uint64_t)symbol << 39 | 1
                                       : WIDE_TERMINALS + symbol - grammar->terminals;
}

static struct repair_table *wide_table(struct pool *pool, const struct repair_grammar *grammar)
{
    struct wide_grammar wide = {WIDE_TERMINALS, grammar->count,
                                must_alloc(grammar->count + 1, sizeof *wide.rules)};
    for (uint32_t i = 0; i < grammar->count; i++)
        wide.rules[i] = (struct wide_rule){widened(grammar, grammar->rules[i].left),
                                           widened(grammar, grammar->rules[i].right)};
    struct repair_table *table;
    assert_ok(repair_table_make(pool, &wide, &table));
    free(wide.rules);
    return table;
}

static size_t expansion_of(const struct repair_grammar *grammar, uint32_t symbol)
{
    if (symbol == REPAIR_BREAK || symbol < grammar->terminals)
        return 1;
    struct repair_rule rule = grammar->rules[symbol - grammar->terminals];
    return expansion_of(grammar, rule.left) + expansion_of(grammar, rule.right);
}

static void check_applier(struct pool *pool, const struct repair_grammar *grammar,
                          const uint32_t *sequence, size_t length)
{
    uint64_t *applied = must_alloc(length + 1, sizeof *applied);
    uint32_t *starts = must_alloc(length + 1, sizeof *starts);
    uint32_t *work = must_alloc(length * REPAIR_APPLY_WORK + 1, sizeof *work);
    for (size_t i = 0; i < length; i++)
        applied[i] = widened(grammar, sequence[i]);
    struct repair_table *table = wide_table(pool, grammar);
    size_t left = repair_apply(table, applied, length, starts, work);

    uint32_t *expected = copy_of(sequence, length);
    for (uint32_t i = 0; i < grammar->count; i++)
        length = substitute(expected, length, grammar->rules[i], grammar->terminals + i);
    assert_int_equal(left, length);
    for (size_t i = 0, start = 0; i < length; start += expansion_of(grammar, expected[i++])) {
        assert_int_equal(applied[i], widened(grammar, expected[i]));
        assert_int_equal(starts[i], start);
    }
    pool_free(pool, table);
    free(applied);
    free(starts);
    free(expected);
    free(work);
}

static void check_case(uint64_t *seed, size_t length, uint32_t terminals)
{
    struct repair_request request = {
        .terminals = terminals,
        .most_rules = random_below(seed, 4) ? UINT32_MAX : (uint32_t)random_below(seed, 10),
        .least_frequency = (uint32_t)random_below(seed, 5),
        .longest_expansion = random_below(seed, 3) ? UINT32_MAX : 1 + random_below(seed, 9)};
    uint32_t *original = make_sequence(seed, length, terminals);
    uint32_t *learnt = copy_of(original, length), *other = make_sequence(seed, length, terminals);
    struct pool pool;
    pool_init(&pool, repair_learn_memory(length, terminals, request.most_rules));
    struct repair_grammar grammar;
    size_t left = length;
    assert_ok(repair_learn(&pool, &request, learnt, &left, &grammar));

    pool.limit = UINT64_MAX;
    check_applier(&pool, &grammar, original, length);
    check_applier(&pool, &grammar, other, length);
    assert_int_equal(left, replay(&request, &grammar, original, length));
    assert_memory_equal(learnt, original, left * sizeof *learnt);
    pool_free(&pool, grammar.rules);
    assert_int_equal(pool.used, 0);
    free(original);
    free(learnt);
    free(other);
}

static void short_sequences(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned i = 0; i < 3000; i++)
        check_case(&seed, random_below(&seed, 150), 1 + (uint32_t)random_below(&seed, 12));
}

/* Long enough for groups to go through the heap. */
static void long_sequences(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (unsigned i = 0; i < 12; i++)
        check_case(&seed, 2500, 1 + i % 3);
}

static void too_little_memory_leaves_the_pool_empty(void **state)
{
    (void)state;
    uint64_t seed = 3;
    int code = ERROR_BUDGET;
    for (uint64_t limit = 0; code; limit += 500) {
        size_t length = 1000;
        uint32_t *sequence = make_sequence(&seed, length, 4);
        struct repair_request request = {4, UINT32_MAX, 2, UINT32_MAX, {0}};
        struct repair_grammar grammar;
        struct pool pool;
        pool_init(&pool, limit);
        code = repair_learn(&pool, &request, sequence, &length, &grammar);
        assert_int_equal(code, pool.used ? 0 : ERROR_BUDGET);
        pool_clear(&pool);
        free(sequence);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_sequences),
        cmocka_unit_test(long_sequences),
        cmocka_unit_test(too_little_memory_leaves_the_pool_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
