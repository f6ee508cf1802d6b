/* Applies the learnt rules to windows. */
#include "engine/kinds/lcsa/dictionary.h"

int dictionary_make(struct job *job, struct learnt_rules *rules, uint64_t budget,
                    struct dictionary *dictionary)
{
    *dictionary = (struct dictionary){.n = job->length};
    POOL_NEW(job->pool, dictionary->nodes, rules->grammar.count);
    TRY(forest_write(job, rules, budget, dictionary->nodes));
    dictionary->count = rules->grammar.count;
    pool_free(job->pool, rules->uses);
    TRY(repair_table_make(job->pool, &rules->grammar, &dictionary->table));
    pool_free(job->pool, rules->grammar.rules);
    return 0;
}

void dictionary_free(struct pool *pool, struct dictionary *dictionary)
{
    pool_free(pool, dictionary->table);
    pool_free(pool, dictionary->nodes);
}

void parse_window(const struct repair_table *table, const struct window *window,
                  struct parse *parse)
{
    memcpy(parse->symbols, window->differences, window->rows * sizeof *parse->symbols);
    parse->count = window->rows;
    if (!table)
        return;
    parse->count = repair_apply(table, parse->symbols, window->rows, parse->starts, parse->work);
    parse->starts[parse->count] = (uint32_t)window->rows;
}

void dictionary_parse(const struct dictionary *dictionary, const struct window *window,
                      struct parse *parse)
{
    parse_window(dictionary->table, window, parse);

    /* The rules are listed first, so that their nodes are loaded with no branch between. */
    uint64_t n = dictionary->n, *symbols = parse->symbols;
    uint32_t *places = parse->work;
    size_t rules = 0;
    for (size_t i = 0; i < parse->count; i++) {
        places[rules] = (uint32_t)i;
        rules += symbols[i] >= n;
    }
    for (size_t i = 0; i < rules; i++)
        symbols[places[i]] = n + dictionary->nodes[symbols[places[i]] - n];
}
