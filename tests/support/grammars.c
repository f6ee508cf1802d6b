#include "tests/support/grammars.h"

#include <stdlib.h>

#include "tests/support/fixture.h"

enum {
    LONGEST_RANDOM_RULE = 300
};

static uint32_t random_letter(unsigned letters, uint64_t *seed)
{
    return letters > 1 ? random_below(seed, letters) * 255 / (letters - 1) : 0;
}

/* A letter, the latest rule, an early rule or any rule, so that uses are spread unevenly. */
static uint32_t random_symbol(uint32_t rules, unsigned letters, uint64_t *seed)
{
    switch (rules ? random_below(seed, 4) : 0) {
    case 0:
        return random_letter(letters, seed);
    case 1:
        return GRAMMAR_TERMINALS + rules - 1;
    case 2:
        return GRAMMAR_TERMINALS + random_below(seed, min_u64(rules, 20));
    default:
        return GRAMMAR_TERMINALS + random_below(seed, rules);
    }
}

static void add_random_rules(struct plain_grammar *grammar, unsigned letters, uint64_t *seed)
{
    uint32_t *lengths = must_alloc(plain_symbols(grammar), sizeof *lengths); /* less one */
    for (uint32_t i = 0; i < grammar->rule_count; i++) {
        struct plain_rule *rule = &grammar->rules[i];
        do {
            rule->left = random_symbol(i, letters, seed);
            rule->right = random_symbol(i, letters, seed);
            lengths[GRAMMAR_TERMINALS + i] = lengths[rule->left] + lengths[rule->right] + 1;
        } while (lengths[GRAMMAR_TERMINALS + i] >= LONGEST_RANDOM_RULE);
    }
    for (uint64_t i = 0; i < grammar->sequence_length; i++)
        grammar->sequence[i] = random_symbol(grammar->rule_count, letters, seed);
    free(lengths);
}

static void add_chained_rules(struct plain_grammar *grammar, enum grammar_shape shape,
                              unsigned letters, uint64_t *seed)
{
    uint32_t last = 0, before = 255;
    for (uint32_t i = 0; i < grammar->rule_count; i++) {
        uint32_t other = shape == GRAMMAR_FIBONACCI ? before : random_letter(letters, seed);
        grammar->rules[i] = shape == GRAMMAR_RIGHT_DEEP ? (struct plain_rule){other, last}
                                                        : (struct plain_rule){last, other};
        before = last;
        last = GRAMMAR_TERMINALS + i;
    }
    grammar->sequence[0] = last;
}

struct plain_grammar grammar_of_shape(struct pool *pool, enum grammar_shape shape, uint32_t rules,
                                      unsigned letters, uint64_t *seed)
{
    struct plain_grammar grammar = {.rule_count = rules};
    grammar.sequence_length = shape == GRAMMAR_RANDOM ? rules / 2 + 1 : 1;
    grammar.rules = pool_alloc(pool, rules + 1, sizeof *grammar.rules);
    grammar.sequence = pool_alloc(pool, grammar.sequence_length, sizeof *grammar.sequence);
    if (!grammar.rules || !grammar.sequence)
        abort();
    if (shape == GRAMMAR_RANDOM)
        add_random_rules(&grammar, letters, seed);
    else
        add_chained_rules(&grammar, shape, letters, seed);
    return grammar;
}

/* Writes the text unless `text` is NULL, and returns its length. */
static uint64_t expand(const struct plain_grammar *grammar, uint8_t *text)
{
    uint32_t *stack = must_alloc(grammar->rule_count + 1, sizeof *stack);
    uint64_t length = 0;
    for (uint64_t place = 0, depth = 0; depth || place < grammar->sequence_length; length++) {
        uint32_t symbol = depth ? stack[--depth] : grammar->sequence[place++];
        for (; symbol >= GRAMMAR_TERMINALS; symbol = plain_rule_of(grammar, symbol).left)
            stack[depth++] = plain_rule_of(grammar, symbol).right;
        if (text)
            text[length] = symbol;
    }
    free(stack);
    return length;
}

uint8_t *grammar_expansion(const struct plain_grammar *grammar, uint64_t *length)
{
    uint8_t *text = must_alloc(expand(grammar, NULL) + 64, 1);
    *length = expand(grammar, text);
    return text;
}

uint32_t grammar_height(const struct plain_grammar *grammar)
{
    uint32_t *heights = must_alloc(plain_symbols(grammar), sizeof *heights), highest = 0;
    for (uint32_t symbol = GRAMMAR_TERMINALS; symbol < plain_symbols(grammar); symbol++) {
        struct plain_rule rule = plain_rule_of(grammar, symbol);
        heights[symbol] = 1 + max_u64(heights[rule.left], heights[rule.right]);
        highest = max_u64(highest, heights[symbol]);
    }
    free(heights);
    return highest;
}
