/*
 * Exact Re-Pair with no hash table and no linked lists.
 *
 * The sequence keeps its length. A symbol lies in the first and the last cell of its expansion,
 * with holes between, so a pair occurs at place p when its symbols are in cells p - 1 and p. A cell
 * only ever changes to a newer symbol or a hole, and both are greater than what was there: so a
 * place in a group is stale exactly when one of its cells is above the group's newest symbol.
 *
 * Groups are not told when they lose places. The one at the top of the queue is recounted, and goes
 * back if it has shrunk. Every new pair holds the new symbol, so sorting that symbol's neighbours
 * gives the new groups. When the arena is full, all groups are made afresh from the sequence.
 */
#include "engine/shared/repair/queue.h"
#include "engine/shared/repair/repair.h"
#include "io/base/machine.h"

#define HOLE (REPAIR_BREAK - 1)
#define HAS_GROUP ((uint32_t)1 << 31)

enum {
    LOOK_AHEAD = 48,
    GROUPS_AHEAD = 2,
    REPORT_STEP = 1 << 20 /* places between reports of progress */
};

struct symbol {
    uint32_t length; /* of its expansion */
    uint32_t tally;  /* 0 outside the functions that sort by symbol */
};

struct learner {
    struct repair_request request;
    uint32_t *cells;
    uint32_t length;
    uint32_t places; /* that held a pair at first */
    struct repair_grammar grammar;
    struct symbol *symbols;
    struct pair_queue queue;
};

/* A group has two places or more. */
static uint64_t words_for_groups(uint64_t places)
{
    return places + places / 2 * GROUP_HEADER;
}

/* Room for all groups, and for the places that they are sorted from. */
static uint64_t arena_words(uint64_t places)
{
    return words_for_groups(places) + places + 1;
}

static uint64_t rules_possible(uint64_t places, uint64_t terminals, uint64_t most_rules)
{
    return min_u64(min_u64(most_rules, places / 2), REPAIR_MOST - terminals);
}

uint64_t repair_learn_memory(uint64_t pairs, uint64_t terminals, uint64_t most_rules)
{
    uint64_t rules = rules_possible(pairs, terminals, most_rules);
    return pair_queue_memory(arena_words(pairs)) + rules * sizeof(struct repair_rule) +
           (terminals + rules) * sizeof(struct symbol) + 4096;
}

/* Accepts a hole or a break. */
static ALWAYS_INLINE void prefetch_symbol(const struct learner *learner, uint32_t symbol)
{
    __builtin_prefetch(&learner->symbols[symbol < HOLE ? symbol : 0], 1);
}

/* For a loop that is at places[i], and needs others[place] and then that symbol's entry. */
static ALWAYS_INLINE void prefetch_others(const struct learner *learner, const uint32_t *places,
                                          uint32_t i, uint32_t count, const uint32_t *others)
{
    if (i + 2 * LOOK_AHEAD < count)
        __builtin_prefetch(&others[places[i + 2 * LOOK_AHEAD]]);
    if (i + LOOK_AHEAD < count)
        prefetch_symbol(learner, others[places[i + LOOK_AHEAD]]);
}

/*
 * Makes the groups of places that have `known` on one side, and their other symbol in
 * others[place]. A symbol above `greatest` makes no pair. The groups keep the order of the places.
 */
static void make_groups(struct learner *learner, const uint32_t *places, uint32_t count,
                        const uint32_t *others, uint32_t known, uint32_t greatest)
{
    struct symbol *symbols = learner->symbols;
    struct pair_queue *queue = &learner->queue;
    for (uint32_t i = 0; i < count; i++) {
        prefetch_others(learner, places, i, count, others);
        if (others[places[i]] <= greatest)
            symbols[others[places[i]]].tally++;
    }

    uint32_t first = (uint32_t)queue->used;
    uint32_t longest = learner->request.longest_expansion - symbols[known].length;
    for (uint32_t i = 0; i < count; i++) {
        prefetch_others(learner, places, i, count, others);
        uint32_t other = others[places[i]];
        if (other > greatest)
            continue;
        struct symbol *symbol = &symbols[other];
        if (symbol->tally < learner->request.least_frequency || symbol->length > longest) {
            symbol->tally = 0;
            continue;
        }
        if (symbol->tally < HAS_GROUP) {
            uint32_t added = pair_queue_add(queue, symbol->tally, other > known ? other : known);
            symbol->tally = HAS_GROUP + (added - first);
        }
        struct pair_group *group = pair_queue_group(queue, first + (symbol->tally - HAS_GROUP));
        group->places[group->size++] = places[i];
    }

    for (uint32_t at = first; at < queue->used;) {
        const struct pair_group *group = pair_queue_group(queue, at);
        symbols[others[group->places[0]]].tally = 0;
        at += GROUP_HEADER + group->size;
    }
}

static bool is_pair(const uint32_t *cells, uint32_t place)
{
    return (cells[place - 1] < HOLE) & (cells[place] < HOLE);
}

/* The cell after the symbol that starts at `cell`. */
static uint32_t cell_after(const struct learner *learner, uint32_t cell)
{
    uint32_t symbol = learner->cells[cell];
    bool is_rule = symbol - learner->grammar.terminals < learner->grammar.count;
    return cell + (is_rule ? learner->symbols[symbol].length : 1);
}

/* Puts all places in order of their left symbols, and returns how many they are. */
static uint32_t sort_places(struct learner *learner, uint32_t *sorted)
{
    const uint32_t *cells = learner->cells;
    struct symbol *symbols = learner->symbols;
    uint32_t alphabet = learner->grammar.terminals + learner->grammar.count, total = 0;
    uint32_t last = learner->length - 1;
    for (uint32_t at = cell_after(learner, 0); at <= last; at = cell_after(learner, at)) {
        prefetch_symbol(learner, cells[min_u64(at + 2 * LOOK_AHEAD, last)]);
        if (is_pair(cells, at))
            symbols[cells[at - 1]].tally++;
    }
    for (uint32_t i = 0; i < alphabet; i++) {
        uint32_t count = symbols[i].tally;
        symbols[i].tally = total;
        total += count;
    }
    for (uint32_t at = cell_after(learner, 0); at <= last; at = cell_after(learner, at)) {
        uint32_t near = cells[min_u64(at + LOOK_AHEAD, last)];
        prefetch_symbol(learner, cells[min_u64(at + 2 * LOOK_AHEAD, last)]);
        __builtin_prefetch(&sorted[symbols[near < HOLE ? near : 0].tally], 1);
        if (is_pair(cells, at))
            sorted[symbols[cells[at - 1]].tally++] = at;
    }
    for (uint32_t i = 0; i < alphabet; i++)
        symbols[i].tally = 0;
    return total;
}

static void make_all_groups(struct learner *learner)
{
    const uint32_t *cells = learner->cells;
    uint32_t *sorted = learner->queue.arena + learner->queue.capacity - learner->places;
    uint32_t total = sort_places(learner, sorted);
    pair_queue_clear(&learner->queue);
    for (uint32_t first = 0, end = 0; first < total; first = end) {
        uint32_t left = cells[sorted[first] - 1];
        for (; end < total && cells[sorted[end] - 1] == left; end++)
            prefetch_others(learner, sorted, end, total, cells);
        if (end - first >= learner->request.least_frequency)
            make_groups(learner, sorted + first, end - first, cells, left, HOLE - 1);
    }
}

/* Drops the group's stale places, and returns how many of the rest can be replaced together. */
static uint32_t recount(const struct learner *learner, struct pair_group *group)
{
    const uint32_t *cells = learner->cells;
    uint32_t *places = group->places, kept = 0, size = group->size, newest = group->newest;
    for (uint32_t i = 0; i < size; i++) {
        if (i + LOOK_AHEAD < size)
            __builtin_prefetch(&cells[places[i + LOOK_AHEAD]]);
        uint32_t place = places[i];
        places[kept] = place;
        kept += (cells[place - 1] <= newest) & (cells[place] <= newest);
    }
    group->size = kept;
    if (!kept || cells[places[0] - 1] != cells[places[0]])
        return kept;

    /* In a run of one symbol, every other place overlaps the one before. */
    uint32_t apart = 0, free_from = 0;
    for (uint32_t i = 0; i < kept; i++) {
        if (places[i] >= free_from) {
            apart++;
            free_from = places[i] + 2 * learner->symbols[newest].length;
        }
    }
    return apart;
}

/* Groups the pairs on both sides of a new symbol, given the cells where it starts. */
static void group_neighbours(struct learner *learner, uint32_t symbol, uint32_t *places,
                             uint32_t count)
{
    if (learner->queue.capacity - learner->queue.used < 2 * words_for_groups(count)) {
        make_all_groups(learner);
        return;
    }
    bool at_start = places[0] == 0;
    make_groups(learner, places + at_start, count - at_start, learner->cells - 1, symbol, symbol);
    for (uint32_t i = 0; i < count; i++)
        places[i] += learner->symbols[symbol].length;
    bool at_end = places[count - 1] == learner->length;
    make_groups(learner, places, count - at_end, learner->cells, symbol, symbol - 1);
}

/* Makes a rule of the pair of a group that has just been recounted. */
static void replace(struct learner *learner, struct pair_group *group)
{
    uint32_t *cells = learner->cells, *places = group->places, count = 0;
    struct repair_rule rule = {cells[places[0] - 1], cells[places[0]]};
    uint32_t symbol = learner->grammar.terminals + learner->grammar.count;
    uint32_t left = learner->symbols[rule.left].length, right = learner->symbols[rule.right].length;
    learner->grammar.rules[learner->grammar.count++] = rule;
    learner->symbols[symbol].length = left + right;
    for (uint32_t i = 0, size = group->size; i < size; i++) {
        if (i + LOOK_AHEAD < size)
            __builtin_prefetch(&cells[places[i + LOOK_AHEAD]]);
        uint32_t place = places[i];
        if (cells[place - 1] != rule.left)
            continue;
        cells[place - 1] = cells[place] = HOLE;
        cells[place - left] = cells[place + right - 1] = symbol;
        places[count++] = place - left;
        if (count <= LOOK_AHEAD) { /* for make_groups(), which looks ahead only from there */
            prefetch_symbol(learner, cells[place - left - (place > left)]);
            prefetch_symbol(learner, cells[min_u64(place + right, learner->length - 1)]);
        }
    }
    group_neighbours(learner, symbol, places, count);
}

/* Most groups are small and stale, so the work is in waiting for their cells. */
static ALWAYS_INLINE void prefetch_next(const struct learner *learner)
{
    const struct pair_queue *queue = &learner->queue;
    uint32_t next = queue->stacks[queue->highest];
    for (unsigned depth = 0; next && depth < GROUPS_AHEAD; depth++) {
        const struct pair_group *group = pair_queue_group(queue, next);
        next = group->below;
        __builtin_prefetch(pair_queue_group(queue, next));
        for (uint32_t i = 0; i < group->size && i < LOOK_AHEAD; i++)
            __builtin_prefetch(&learner->cells[group->places[i]]);
    }
}

static int make_rules(struct learner *learner, uint32_t most)
{
    uint64_t work = 0, replaced = 0;
    make_all_groups(learner);
    while (learner->grammar.count < most) {
        struct queued_group top = pair_queue_pop(&learner->queue);
        if (!top.group)
            break;
        prefetch_next(learner);
        struct pair_group *group = pair_queue_group(&learner->queue, top.group);
        work += group->size;
        uint32_t frequency = recount(learner, group);
        if (frequency == top.priority) {
            replace(learner, group);
            replaced += frequency;
        } else if (frequency >= learner->request.least_frequency) {
            pair_queue_push(&learner->queue, top.group, frequency);
        }
        if (work >= REPORT_STEP) {
            work = 0;
            TRY(progress_report(learner->request.progress, "learning rules", replaced,
                                learner->length));
        }
    }
    return 0;
}

static size_t close_holes(const struct learner *learner)
{
    size_t kept = 0;
    for (uint32_t at = 0, next; at < learner->length; at = next) {
        next = cell_after(learner, at);
        learner->cells[kept++] = learner->cells[at];
    }
    return kept;
}

static int learn(struct learner *learner, struct pool *pool, uint32_t most, size_t *length)
{
    uint32_t terminals = learner->grammar.terminals;
    POOL_NEW(pool, learner->grammar.rules, most);
    POOL_ZERO(pool, learner->symbols, (uint64_t)terminals + most);
    TRY(pair_queue_init(&learner->queue, pool, arena_words(learner->places)));
    for (uint32_t i = 0; i < terminals; i++)
        learner->symbols[i].length = 1;
    TRY(make_rules(learner, most));
    *length = close_holes(learner);
    return 0;
}

static int trim_rules(struct pool *pool, struct repair_grammar *grammar)
{
    POOL_RESIZE(pool, grammar->rules, grammar->count);
    return 0;
}

int repair_learn(struct pool *pool, const struct repair_request *request, uint32_t *sequence,
                 size_t *length, struct repair_grammar *grammar)
{
    *grammar = (struct repair_grammar){.terminals = request->terminals};
    if (*length > REPAIR_LONGEST || request->terminals > REPAIR_MOST)
        return error_set(ERROR_BUDGET, "Re-Pair takes at most %zu symbols at once", REPAIR_LONGEST);
    uint32_t places = 0;
    for (uint32_t at = 1; at < *length; at++)
        places += is_pair(sequence, at);
    uint32_t most = (uint32_t)rules_possible(places, request->terminals, request->most_rules);
    if (!most || request->longest_expansion < 2)
        return 0;

    struct learner learner = {.request = *request,
                              .cells = sequence,
                              .length = (uint32_t)*length,
                              .places = places,
                              .grammar = *grammar};
    if (request->least_frequency < 2)
        learner.request.least_frequency = 2;
    int code = learn(&learner, pool, most, length);
    pair_queue_free(&learner.queue, pool);
    pool_free(pool, learner.symbols);
    if (!code && learner.grammar.count)
        code = trim_rules(pool, &learner.grammar);
    if (code || !learner.grammar.count)
        pool_free(pool, learner.grammar.rules);
    else
        *grammar = learner.grammar;
    return code;
}
