/*
 * Applies given rules in the order in which they were learnt.
 *
 * Breaks cut the sequence into pieces. A piece is a linked list of symbols, with a tournament tree
 * over the rules of its pairs, so its earliest rule is at the root and a replacement costs
 * O(log length) with no unpredictable branch. Each replacement needs two look-ups in a table that
 * is far larger than the cache, so several pieces take turns: one prefetches its look-ups, and has
 * the answers by its next turn.
 */
#include "engine/repair/map.h"
#include "engine/repair/repair.h"
#include "io/machine.h"

enum {
    PIECES = 16,    /* that take turns */
    LOOK_AHEAD = 16 /* independent look-ups under way */
};

#define NOWHERE UINT32_MAX

/* A rule in the high half and the place of its pair in the low. It lives in `work`. */
typedef uint64_t __attribute__((may_alias, aligned(4))) contender;

struct repair_table {
    struct map pairs;
    _Alignas(64) struct map_bucket buckets[];
};

uint64_t repair_table_memory(uint64_t rules)
{
    return sizeof(struct repair_table) + map_buckets(rules) * sizeof(struct map_bucket);
}

int repair_table_make(struct pool *pool, const struct repair_grammar *grammar,
                      struct repair_table **table)
{
    POOL_TAKE(pool, *table, pool_alloc(pool, 1, repair_table_memory(grammar->count)));
    struct map pairs = map_over((*table)->buckets, grammar->count);
    const struct repair_rule *rules = grammar->rules;
    for (size_t i = 0; i < grammar->count; i++) {
        if (i + LOOK_AHEAD < grammar->count)
            map_prefetch(&pairs, map_pair(rules[i + LOOK_AHEAD].left, rules[i + LOOK_AHEAD].right));
        uint64_t pair = map_pair(rules[i].left, rules[i].right);
        if (map_get(&pairs, pair) == MAP_ABSENT)
            map_put(&pairs, pair, grammar->terminals + (uint32_t)i);
    }
    (*table)->pairs = pairs;
    return 0;
}

struct piece {
    uint32_t *symbols, *next, *previous;
    contender *tree; /* node 1 is the root, and the pair that starts at i is node length + i */
    uint32_t length;
    uint32_t changed; /* the place of the latest replacement, whose pairs are being looked up */
};

struct applier {
    const struct map *pairs;
    uint32_t *sequence;
    size_t length;
    uint32_t *next;     /* within a piece; at first, the rule of each pair */
    uint32_t *previous; /* within a piece */
    contender *trees;
    size_t unstarted;
};

static ALWAYS_INLINE void look_up_all(const struct applier *applier, uint32_t *places)
{
    const uint32_t *sequence = applier->sequence;
    size_t count = 0;
    for (size_t i = 0; i + 1 < applier->length; i++) {
        places[count] = (uint32_t)i;
        count += (sequence[i] != REPAIR_BREAK) & (sequence[i + 1] != REPAIR_BREAK);
    }
    memset(applier->next, 0xff, applier->length * sizeof *applier->next);
    for (size_t i = 0; i < count + LOOK_AHEAD; i++) {
        if (i < count)
            map_prefetch(applier->pairs, map_pair(sequence[places[i]], sequence[places[i] + 1]));
        if (i >= LOOK_AHEAD) {
            uint32_t at = places[i - LOOK_AHEAD];
            applier->next[at] = map_get(applier->pairs, map_pair(sequence[at], sequence[at + 1]));
        }
    }
}

static ALWAYS_INLINE void enter(const struct piece *piece, uint32_t at, uint32_t rule)
{
    uint64_t best = map_pair(rule, at);
    size_t node = (size_t)piece->length + at;
    for (; node > 1; node /= 2) {
        piece->tree[node] = best;
        best = min_u64(best, piece->tree[node ^ 1]);
    }
    piece->tree[1] = best;
}

/* Sets up the next piece that some rule applies to, if there is one. */
static ALWAYS_INLINE bool start_piece(struct applier *applier, struct piece *piece)
{
    size_t first = applier->unstarted;
    while (first < applier->length && applier->next[first] == MAP_ABSENT)
        first++;
    applier->unstarted = first;
    if (first == applier->length)
        return false;
    size_t end = first + 2;
    while (first > 0 && applier->sequence[first - 1] != REPAIR_BREAK)
        first--;
    while (end < applier->length && applier->sequence[end] != REPAIR_BREAK)
        end++;
    applier->unstarted = end;

    size_t length = end - first;
    *piece = (struct piece){.symbols = applier->sequence + first,
                            .next = applier->next + first,
                            .previous = applier->previous + first,
                            .tree = applier->trees + 2 * first,
                            .length = (uint32_t)length};
    for (uint32_t i = 0; i < length; i++) {
        piece->tree[length + i] = map_pair(piece->next[i], i);
        piece->next[i] = i + 1;
        piece->previous[i] = i - 1;
    }
    piece->next[length - 1] = NOWHERE;
    for (size_t node = length - 1; node > 0; node--)
        piece->tree[node] = min_u64(piece->tree[2 * node], piece->tree[2 * node + 1]);
    return true;
}

/* Makes the piece's earliest replacement, if it has one left. The right symbol becomes REPAIR_MOST.
 */
static ALWAYS_INLINE bool replace(const struct map *pairs, struct piece *piece)
{
    uint32_t rule = (uint32_t)(piece->tree[1] >> 32), at = (uint32_t)piece->tree[1];
    if (rule == MAP_ABSENT)
        return false;
    uint32_t gone = piece->next[at], after = piece->next[gone], before = piece->previous[at];
    piece->symbols[at] = rule;
    piece->symbols[gone] = REPAIR_MOST;
    piece->next[at] = after;
    piece->changed = at;
    if (after != NOWHERE) {
        piece->previous[after] = at;
        map_prefetch(pairs, map_pair(rule, piece->symbols[after]));
        enter(piece, gone, MAP_ABSENT);
    }
    if (before != NOWHERE)
        map_prefetch(pairs, map_pair(piece->symbols[before], rule));
    return true;
}

static ALWAYS_INLINE void enter_new_pairs(const struct map *pairs, const struct piece *piece)
{
    const uint32_t *symbols = piece->symbols;
    uint32_t at = piece->changed, before = piece->previous[at], after = piece->next[at];
    if (before != NOWHERE)
        enter(piece, before, map_get(pairs, map_pair(symbols[before], symbols[at])));
    enter(piece, at,
          after == NOWHERE ? MAP_ABSENT : map_get(pairs, map_pair(symbols[at], symbols[after])));
}

CPU_DISPATCH size_t repair_apply(const struct repair_table *table, uint32_t *sequence,
                                 size_t length, uint32_t *work)
{
    struct applier applier = {.pairs = &table->pairs,
                              .sequence = sequence,
                              .length = length,
                              .next = work + 4 * length,
                              .previous = work + 5 * length,
                              .trees = (contender *)work};
    look_up_all(&applier, work);

    struct piece pieces[PIECES];
    unsigned active = 0;
    do {
        for (unsigned i = 0; i < active;) {
            enter_new_pairs(applier.pairs, &pieces[i]);
            if (replace(applier.pairs, &pieces[i]))
                i++;
            else
                pieces[i] = pieces[--active];
        }
        while (active < PIECES && start_piece(&applier, &pieces[active]))
            replace(applier.pairs, &pieces[active++]);
    } while (active);

    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        sequence[kept] = sequence[i];
        kept += sequence[i] != REPAIR_MOST;
    }
    return kept;
}
