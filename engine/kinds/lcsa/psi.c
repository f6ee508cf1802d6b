/*
 * Chooses rules by following Psi, with no count of pairs (González and Navarro, §2.1). Psi leads
 * from the row of position p to that of p + 1, and within one of its runs both rows start the same
 * differences. So a pass visits the rows in the order of their positions, and whenever two visits
 * running find the same pair, it is replaced there and for as long as it goes on.
 *
 * Here a pair gets one rule however many chains meet it, and the rules are put in order of their
 * replacements at the end, so that a budget keeps the best of them.
 */
#include <stdlib.h>

#include "engine/kinds/lcsa/learn.h"
#include "engine/shared/repair/map.h"

#define INSIDE (REPAIR_BREAK - 1) /* a row that does not start a symbol */
#define RULE ((uint32_t)1 << 31)  /* marks a rule's number; a terminal is its difference */

enum {
    LOOK_AHEAD = 16,
    REPORT_STEP = 1 << 22
};

struct cell {
    uint32_t symbol;
    uint32_t rows; /* that it stands for */
};

struct chain_rule {
    struct repair_rule pair;
    uint32_t replacements, number;
};

struct walker {
    struct pool *pool;
    uint64_t longest;
    struct cell *cells; /* a row each, and a break at the end */
    uint32_t *walk;     /* the rows that may yet start a pair, by position */
    size_t walk_length;
    struct chain_rule *rules;
    size_t count, capacity;
    struct map known; /* the pairs that have rules */
};

static int read_rows(struct walker *walker, const struct source *source)
{
    uint64_t n = source->job->length;
    struct window *window;
    POOL_NEW(walker->pool, window, 1);
    POOL_NEW(walker->pool, walker->cells, n + 1);
    POOL_NEW(walker->pool, walker->walk, n);
    TRY(window_open(window, source, false));
    window_expect(window, 0, n);
    for (uint64_t first = 0; first < n; first += WINDOW_ROWS) {
        TRY(window_read(window, first, source->job->options[LCSA_SAMPLE]));
        for (size_t i = 0; i < window->rows; i++) {
            uint32_t difference = (uint32_t)window->differences[i];
            walker->cells[first + i] = (struct cell){difference ? difference : REPAIR_BREAK, 1};
            walker->walk[window->positions[i]] = (uint32_t)(first + i);
        }
    }
    walker->cells[n] = (struct cell){REPAIR_BREAK, 1};
    walker->walk_length = n;
    window_close(window);
    pool_free(walker->pool, window);
    return 0;
}

static int renew_map(struct walker *walker, uint64_t capacity)
{
    struct map_bucket *buckets;
    pool_free(walker->pool, walker->known.buckets);
    POOL_NEW(walker->pool, buckets, map_buckets(capacity));
    walker->known = map_over(buckets, capacity);
    return 0;
}

static int find_rule(struct walker *walker, uint64_t pair, uint32_t *rule)
{
    if (walker->count == walker->capacity) {
        POOL_RESERVE(walker->pool, walker->rules, walker->capacity, walker->count + 1);
        TRY(renew_map(walker, walker->capacity));
        for (uint32_t i = 0; i < walker->count; i++)
            map_put(&walker->known,
                    map_pair(walker->rules[i].pair.left, walker->rules[i].pair.right), i);
    }
    *rule = map_get(&walker->known, pair);
    if (*rule == MAP_ABSENT) {
        *rule = (uint32_t)walker->count++;
        walker->rules[*rule] = (struct chain_rule){.pair = {pair >> 32, (uint32_t)pair}};
        map_put(&walker->known, pair, *rule);
    }
    return 0;
}

/* MAP_NO_KEY if the row starts no pair that could be replaced, now or later. */
static uint64_t pair_at(const struct walker *walker, uint32_t row)
{
    struct cell left = walker->cells[row];
    if (left.symbol >= INSIDE)
        return MAP_NO_KEY;
    struct cell right = walker->cells[row + left.rows];
    if (right.symbol == REPAIR_BREAK || left.rows + right.rows > walker->longest)
        return MAP_NO_KEY;
    return map_pair(left.symbol, right.symbol);
}

/* Does nothing if an overlapping replacement has taken the pair away. */
static bool replace_at(struct walker *walker, uint32_t row, uint64_t pair, uint32_t rule)
{
    if (pair_at(walker, row) != pair)
        return false;
    struct cell *left = &walker->cells[row], *right = left + left->rows;
    *left = (struct cell){RULE | rule, left->rows + right->rows};
    right->symbol = INSIDE;
    walker->rules[rule].replacements++;
    return true;
}

static int make_pass(struct walker *walker, struct progress progress, uint64_t *replaced)
{
    uint64_t chain = MAP_NO_KEY;
    uint32_t rule = MAP_ABSENT;
    size_t kept = 0;
    *replaced = 0;
    for (size_t i = 0; i < walker->walk_length; i++) {
        if (i % REPORT_STEP == 0)
            TRY(progress_report(progress, "learning rules", i, walker->walk_length));
        if (i + LOOK_AHEAD < walker->walk_length)
            __builtin_prefetch(&walker->cells[walker->walk[i + LOOK_AHEAD]]);
        uint32_t row = walker->walk[i];
        uint64_t pair = pair_at(walker, row);
        if (pair == MAP_NO_KEY)
            continue;
        if (pair != chain) {
            chain = pair;
            rule = MAP_ABSENT;
        } else {
            if (rule == MAP_ABSENT) {
                TRY(find_rule(walker, pair, &rule));
                *replaced += replace_at(walker, walker->walk[kept - 1], pair, rule);
            }
            *replaced += replace_at(walker, row, pair, rule);
        }
        walker->walk[kept++] = row;
    }
    walker->walk_length = kept;
    return 0;
}

static int most_replaced_first(const void *left, const void *right)
{
    const struct chain_rule *a = left, *b = right;
    if (a->replacements != b->replacements)
        return a->replacements > b->replacements ? -1 : 1;
    return a->number < b->number ? -1 : 1;
}

static uint64_t final_symbol(uint32_t symbol, const uint32_t *ranks, uint64_t n)
{
    return symbol & RULE ? n + ranks[symbol - RULE] : symbol;
}

/* A rule has as many replacements as any that mentions it and is older, so it stays ahead of it. */
static int hand_over(struct walker *walker, uint32_t most_rules, struct learnt_rules *rules)
{
    uint32_t *ranks = walker->walk, count = min_u64(walker->count, most_rules);
    uint64_t n = rules->grammar.terminals;
    for (uint32_t i = 0; i < walker->count; i++)
        walker->rules[i].number = i;
    if (walker->count)
        qsort(walker->rules, walker->count, sizeof *walker->rules, most_replaced_first);
    for (uint32_t i = 0; i < count; i++)
        ranks[walker->rules[i].number] = i;
    rules->grammar.count = count;
    POOL_NEW(walker->pool, rules->grammar.rules, count);
    POOL_NEW(walker->pool, rules->uses, count);
    for (uint32_t i = 0; i < count; i++) {
        struct chain_rule rule = walker->rules[i];
        rules->grammar.rules[i] = (struct wide_rule){final_symbol(rule.pair.left, ranks, n),
                                                     final_symbol(rule.pair.right, ranks, n)};
        rules->uses[i] = rule.replacements;
        if (rule.pair.left & RULE)
            rules->uses[ranks[rule.pair.left - RULE]] -= rule.replacements;
        if (rule.pair.right & RULE)
            rules->uses[ranks[rule.pair.right - RULE]] -= rule.replacements;
    }
    return 0;
}

int learn_along_psi(const struct source *source, const struct learning *learning,
                    struct learnt_rules *rules)
{
    const struct job *job = source->job;
    if (job->length > REPAIR_LONGEST)
        return error_set(ERROR_BUDGET, "repair=psi takes at most %zu bytes a segment",
                         REPAIR_LONGEST);
    struct walker walker = {.pool = job->pool, .longest = job->options[LCSA_MAX_RULE]};
    TRY(read_rows(&walker, source));
    struct progress rest = learning->progress;
    for (uint64_t replaced = 1; replaced; rest = progress_span(rest, 0.3, 1))
        TRY(make_pass(&walker, progress_span(rest, 0, 0.3), &replaced));
    pool_free(job->pool, walker.cells);
    pool_free(job->pool, walker.known.buckets);
    TRY(hand_over(&walker, learning->most_rules, rules));
    pool_free(job->pool, walker.walk);
    pool_free(job->pool, walker.rules);
    return 0;
}
