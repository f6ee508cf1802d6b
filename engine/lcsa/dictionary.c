/* Applies the learnt rules to windows. */
#include "engine/lcsa/dictionary.h"

#include "io/machine.h"

enum {
    LOOK_AHEAD = 24
};

static uint32_t rows_of(const struct dictionary *dictionary, uint32_t number)
{
    return number < dictionary->terminals
               ? 1
               : dictionary->symbols[number - dictionary->terminals].rows;
}

static int plant_rules(struct job *job, struct learnt_rules *rules, uint64_t budget,
                       struct dictionary *dictionary)
{
    const struct repair_grammar *grammar = &rules->grammar;
    uint32_t *nodes;
    POOL_NEW(job->pool, nodes, grammar->count);
    TRY(forest_write(job, rules, budget, nodes));
    pool_free(job->pool, rules->uses);

    dictionary->terminals = grammar->terminals;
    dictionary->count = grammar->count;
    POOL_NEW(job->pool, dictionary->symbols, grammar->count);
    for (uint32_t i = 0; i < grammar->count; i++) {
        struct repair_rule rule = grammar->rules[i];
        dictionary->symbols[i] = (struct rule_symbol){
            nodes[i], rows_of(dictionary, rule.left) + rows_of(dictionary, rule.right)};
    }
    pool_free(job->pool, nodes);
    return 0;
}

static int map_terminals(struct pool *pool, const struct learnt_rules *rules, struct map *numbers)
{
    const struct repair_grammar *grammar = &rules->grammar;
    bool *is_used;
    POOL_ZERO(pool, is_used, (uint64_t)grammar->terminals + 1);
    for (uint32_t i = 0; i < grammar->count; i++) {
        is_used[min_u64(grammar->rules[i].left, grammar->terminals)] = true;
        is_used[min_u64(grammar->rules[i].right, grammar->terminals)] = true;
    }
    uint64_t used = 0;
    for (uint32_t i = 0; i < grammar->terminals; i++)
        used += is_used[i];

    struct map_bucket *buckets;
    POOL_NEW(pool, buckets, map_buckets(used));
    *numbers = map_over(buckets, used);
    for (uint32_t i = 0; i < grammar->terminals; i++) {
        if (i + LOOK_AHEAD < grammar->terminals)
            map_prefetch(numbers, rules->terminals[i + LOOK_AHEAD]);
        if (is_used[i])
            map_put(numbers, rules->terminals[i], i);
    }
    pool_free(pool, is_used);
    return 0;
}

int dictionary_make(struct job *job, struct learnt_rules *rules, uint64_t budget,
                    struct dictionary *dictionary)
{
    *dictionary = (struct dictionary){.n = job->length};
    TRY(plant_rules(job, rules, budget, dictionary));
    TRY(map_terminals(job->pool, rules, &dictionary->numbers));
    pool_free(job->pool, rules->terminals);
    TRY(repair_table_make(job->pool, &rules->grammar, &dictionary->table));
    pool_free(job->pool, rules->grammar.rules);
    return 0;
}

void dictionary_free(struct pool *pool, struct dictionary *dictionary)
{
    pool_free(pool, dictionary->numbers.buckets);
    pool_free(pool, dictionary->table);
    pool_free(pool, dictionary->symbols);
}

/* A difference that no rule mentions, as the 0 of a sample is not, comes out as a break. */
static ALWAYS_INLINE void number_differences(const struct map numbers, const struct window *window,
                                             uint32_t *out)
{
    _Static_assert(MAP_ABSENT == REPAIR_BREAK, "an unknown terminal is a break");
    for (size_t row = 0; row < window->rows + LOOK_AHEAD; row++) {
        if (row < window->rows)
            map_prefetch(&numbers, window->differences[row]);
        if (row >= LOOK_AHEAD)
            out[row - LOOK_AHEAD] = map_get(&numbers, window->differences[row - LOOK_AHEAD]);
    }
}

CPU_DISPATCH void dictionary_parse(const struct dictionary *dictionary, const struct window *window,
                                   struct parse *parse)
{
    number_differences(dictionary->numbers, window, parse->numbers);
    size_t count = repair_apply(dictionary->table, parse->numbers, window->rows, parse->work);

    /* Terminals get an entry that is at hand, so that the loads overlap with no branch between. */
    static const struct rule_symbol terminal = {0, 1};
    const struct rule_symbol *choices[2] = {&terminal};
    uint32_t *nodes = parse->work;
    size_t row = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t rule = parse->numbers[i] - dictionary->terminals;
        bool is_rule = rule < dictionary->count;
        choices[1] = dictionary->symbols + (rule & -(uint32_t)is_rule);
        nodes[i] = choices[is_rule]->node;
        parse->starts[i + 1] = (uint16_t)choices[is_rule]->rows;
    }
    for (size_t i = 0; i < count; i++) {
        size_t rows = parse->starts[i + 1];
        uint64_t is_rule = -(uint64_t)(rows > 1);
        parse->symbols[i] =
            ((dictionary->n + nodes[i]) & is_rule) | (window->differences[row] & ~is_rule);
        parse->starts[i] = (uint16_t)row;
        row += rows;
    }
    parse->starts[count] = (uint16_t)row;
    parse->count = count;
}
