/*
 * Applies given rules in the order in which they were learnt.
 *
 * Terminals that no rule mentions cut the sequence into pieces. A piece is a linked list of
 * symbols, with a tournament tree over the rules of its pairs, so its earliest rule is at the root
 * and a replacement costs O(log length) with no unpredictable branch. Each replacement needs two
 * look-ups in a table that is far larger than the cache, so several pieces take turns: one
 * prefetches its look-ups, and has the answers by its next turn.
 */
#include "engine/shared/repair/table.h"

enum {
    PIECES = 48,    /* that take turns */
    BURST = 16, /* prefetches together, since only then do their TLB misses overlap */
    LOOK_AHEAD = 64 /* independent look-ups under way */
};

#define NOWHERE UINT32_MAX
#define GONE UINT64_MAX /* the right symbol of a pair that has been replaced */

/* A match in the high half and the place of its pair in the low. It lives in `work`. */
typedef uint64_t __attribute__((may_alias, aligned(4))) contender;

struct piece {
    uint64_t *symbols;
    uint32_t *next, *previous;
    contender *tree; /* node 1 is the root, and the pair that starts at i is node length + i */
    uint32_t length;
    /* Of the latest replacement, whose new pairs are being looked up. */
    uint32_t at, gone, sides;
    uint64_t hash_before, hash_after;
};

struct applier {
    struct repair_table table;
    uint64_t *sequence;
    size_t length;
    uint32_t *next;     /* within a piece; at first, the match of each pair */
    uint32_t *previous; /* within a piece; at first, whether a rule may mention each terminal */
    contender *trees;
    size_t unstarted;
};

static ALWAYS_INLINE void filter_all(const struct applier *applier)
{
    const struct repair_table *table = &applier->table;
    contender *hashes = applier->trees;
    for (size_t i = 0; i < applier->length; i++)
        hashes[i] = map_hash(applier->sequence[i]);
    for (size_t i = 0; i < applier->length; i++) {
        __builtin_prefetch(
            filter_word(table, hashes[min_u64(i + LOOK_AHEAD, applier->length - 1)]));
        applier->previous[i] = !(filter_bits(hashes[i]) & ~*filter_word(table, hashes[i]));
    }
}

static ALWAYS_INLINE void look_up_all(const struct applier *applier, uint32_t *places)
{
    const struct repair_table *table = &applier->table;
    const uint64_t *sequence = applier->sequence;
    size_t count = 0;
    for (size_t i = 0; i + 1 < applier->length; i++) {
        places[count] = (uint32_t)i;
        count += applier->previous[i] & applier->previous[i + 1];
    }
    memset(applier->next, 0xff, applier->length * sizeof *applier->next);
    uint64_t hashes[LOOK_AHEAD];
    for (size_t first = 0, fetched = 0; first < count; first += BURST) {
        for (size_t end = min_u64(first + LOOK_AHEAD, count); fetched < end; fetched++)
            hashes[fetched % LOOK_AHEAD] =
                table_prefetch(table, sequence[places[fetched]], sequence[places[fetched] + 1]);
        for (size_t i = first, end = min_u64(first + BURST, count); i < end; i++) {
            uint32_t at = places[i];
            applier->next[at] =
                table_find(table, sequence[at], sequence[at + 1], hashes[i % LOOK_AHEAD]);
        }
    }
}

/* Sets up the next piece that some rule applies to, if there is one. */
static ALWAYS_INLINE bool start_piece(struct applier *applier, struct piece *piece)
{
    size_t first = applier->unstarted;
    while (first < applier->length && applier->next[first] == NO_MATCH)
        first++;
    applier->unstarted = first;
    if (first == applier->length)
        return false;
    size_t end = first + 2;
    while (first > 0 && applier->previous[first - 1])
        first--;
    while (end < applier->length && applier->previous[end])
        end++;
    applier->unstarted = end;

    size_t length = end - first;
    piece->symbols = applier->sequence + first;
    piece->next = applier->next + first;
    piece->previous = applier->previous + first;
    piece->tree = applier->trees + 2 * first;
    piece->length = (uint32_t)length;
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

/* Makes the piece's earliest replacement, if it has one left. */
static ALWAYS_INLINE bool replace(const struct repair_table *table, struct piece *piece)
{
    uint32_t match = (uint32_t)(piece->tree[1] >> 32), at = (uint32_t)piece->tree[1];
    if (match == NO_MATCH)
        return false;
    uint32_t gone = piece->next[at], after = piece->next[gone], before = piece->previous[at];
    uint64_t symbol = table->terminals + (match >> MATCH_FLAG_BITS);
    piece->symbols[at] = symbol;
    piece->symbols[gone] = GONE;
    piece->next[at] = after;
    piece->previous[after == NOWHERE ? gone : after] = at;
    piece->at = at;
    piece->gone = gone;
    piece->sides = match & ((after != NOWHERE) * IS_LEFT | (before != NOWHERE) * IS_RIGHT);
    if (piece->sides & IS_LEFT)
        piece->hash_after = table_prefetch(table, symbol, piece->symbols[after]);
    if (piece->sides & IS_RIGHT)
        piece->hash_before = table_prefetch(table, piece->symbols[before], symbol);
    return true;
}

static ALWAYS_INLINE size_t play(contender *tree, size_t node)
{
    tree[node / 2] = min_u64(tree[node], tree[node ^ 1]);
    return node / 2;
}

/* Three leaves change. Their paths rise together, and one that is ahead idles in node 0. */
static ALWAYS_INLINE void enter_new_pairs(const struct repair_table *table,
                                          const struct piece *piece)
{
    const uint64_t *symbols = piece->symbols;
    uint32_t at = piece->at, before = piece->previous[at];
    uint32_t match_before = NO_MATCH, match_after = NO_MATCH;
    if (piece->sides & IS_LEFT)
        match_after = table_find(table, symbols[at], symbols[piece->next[at]], piece->hash_after);
    if (piece->sides & IS_RIGHT)
        match_before = table_find(table, symbols[before], symbols[at], piece->hash_before);

    contender *tree = piece->tree;
    size_t middle = (size_t)piece->length + at, last = (size_t)piece->length + piece->gone;
    size_t first = before == NOWHERE ? last : (size_t)piece->length + before;
    tree[first] = map_pair(match_before, before);
    tree[middle] = map_pair(match_after, at);
    tree[last] = map_pair(NO_MATCH, NOWHERE);
    while (last > 1) {
        first = play(tree, first);
        middle = play(tree, middle);
        last = play(tree, last);
    }
}

CPU_DISPATCH size_t repair_apply(const struct repair_table *table, uint64_t *sequence,
                                 size_t length, uint32_t *starts, uint32_t *work)
{
    struct applier applier = {.table = *table,
                              .sequence = sequence,
                              .length = length,
                              .next = work + 4 * length,
                              .previous = work + 5 * length,
                              .trees = (contender *)work};
    filter_all(&applier);
    look_up_all(&applier, work);

    struct piece pieces[PIECES] = {{0}};
    unsigned active = 0;
    do {
        for (unsigned i = 0; i < active;) {
            enter_new_pairs(&applier.table, &pieces[i]);
            if (replace(&applier.table, &pieces[i]))
                i++;
            else
                pieces[i] = pieces[--active];
        }
        while (active < PIECES && start_piece(&applier, &pieces[active]))
            replace(&applier.table, &pieces[active++]);
    } while (active);

    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        starts[kept] = (uint32_t)i;
        sequence[kept] = sequence[i];
        kept += sequence[i] != GONE;
    }
    return kept;
}
