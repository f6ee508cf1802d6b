/*
 * Applies given rules in the order in which they were learnt.
 *
 * Terminals that no rule mentions cut the sequence into pieces. A piece is a linked list of
 * symbols, with a heap of the matches of its pairs, so its earliest rule is on top; a match whose
 * pair has gone is dropped when it comes there. A new symbol with hashed parents needs look-ups in
 * a table that is far larger than the cache, so several pieces take turns: one prefetches its
 * look-ups, and has the answers by its next turn.
 */
#include "engine/shared/repair/table.h"

enum {
    PIECES = 48,    /* that take turns */
    BURST = 16,     /* prefetches together, since only then do their TLB misses overlap */
    LOOK_AHEAD = 64 /* independent look-ups under way */
};

#define NOWHERE UINT32_MAX
#define GONE UINT64_MAX /* the right symbol of a pair that has been replaced */

/* A match in the high half and the place of its pair in the low. It lives in `work`. */
typedef uint64_t __attribute__((may_alias, aligned(4))) contender;

struct piece {
    contender *heap; /* with room for two entries a symbol */
    uint32_t size;
    /* Of the latest replacement, whose new pairs are being looked up. */
    uint32_t at, sides;
    uint64_t hash_before, hash_after;
};

struct applier {
    struct repair_table table;
    uint64_t *symbols;
    size_t length;
    uint32_t *matches;  /* of the pair that starts at each place */
    uint32_t *next;     /* within a piece */
    uint32_t *previous; /* within a piece; at first, whether a rule may mention each terminal */
    contender *heaps;
    size_t unstarted;
};

/* ---- The pairs of terminals ---- */

static ALWAYS_INLINE void filter_all(const struct repair_table *table, const contender *hashes,
                                     size_t count, uint32_t *passes)
{
    for (size_t first = 0, fetched = 0; first < count; first += BURST) {
        for (size_t end = min_u64(first + LOOK_AHEAD, count); fetched < end; fetched++)
            __builtin_prefetch(filter_word(table, hashes[fetched]));
        for (size_t i = first, end = min_u64(first + BURST, count); i < end; i++)
            passes[i] = !(filter_bits(hashes[i]) & ~*filter_word(table, hashes[i]));
    }
}

/* Lists the places of the pairs that may have a rule, and returns how many they are. */
static ALWAYS_INLINE size_t sift_pairs(const struct applier *applier, uint32_t *places)
{
    const uint64_t *symbols = applier->symbols;
    contender *hashes = applier->heaps;
    size_t count = 0, kept = 0;
    for (size_t i = 0; i < applier->length; i++)
        hashes[i] = map_hash(symbols[i]);
    filter_all(&applier->table, hashes, applier->length, applier->previous);
    for (size_t i = 0; i + 1 < applier->length; i++) {
        places[count] = (uint32_t)i;
        count += applier->previous[i] & applier->previous[i + 1];
    }
    for (size_t i = 0; i < count; i++)
        hashes[i] = pair_hash(symbols[places[i]], symbols[places[i] + 1]);
    filter_all(&applier->table, hashes, count, applier->next);
    for (size_t i = 0; i < count; i++) {
        places[kept] = places[i];
        kept += applier->next[i];
    }
    return kept;
}

/* With the next line too, which a chain runs into.  */
static ALWAYS_INLINE void prefetch_link(const struct repair_table *table, uint32_t match)
{
    if (!table->links)
        return;
    const uint64_t *link = &table->links[match == NO_MATCH ? 0 : match >> MATCH_FLAG_BITS];
    __builtin_prefetch(link);
    __builtin_prefetch(link + 64 / sizeof *link);
}

static ALWAYS_INLINE void look_up_all(const struct applier *applier)
{
    const struct repair_table *table = &applier->table;
    const uint64_t *symbols = applier->symbols;
    uint32_t *places = (uint32_t *)(applier->heaps + applier->length);
    size_t count = sift_pairs(applier, places);
    contender *hashes = applier->heaps;
    memset(applier->matches, 0xff, applier->length * sizeof *applier->matches);
    for (size_t first = 0, fetched = 0; first < count; first += BURST) {
        for (size_t end = min_u64(first + LOOK_AHEAD, count); fetched < end; fetched++)
            hashes[fetched] =
                table_prefetch(table, symbols[places[fetched]], symbols[places[fetched] + 1]);
        for (size_t i = first, end = min_u64(first + BURST, count); i < end; i++) {
            uint32_t at = places[i];
            applier->matches[at] = table_find(table, symbols[at], symbols[at + 1], hashes[i]);
        }
    }
    for (size_t i = 0; i < count; i++)
        prefetch_link(table, applier->matches[places[i]]);
}

/* ---- Pieces ---- */

static ALWAYS_INLINE void push(struct piece *piece, uint64_t entry)
{
    size_t at = piece->size++;
    for (; at > 0 && entry < piece->heap[(at - 1) / 2]; at = (at - 1) / 2)
        piece->heap[at] = piece->heap[(at - 1) / 2];
    piece->heap[at] = entry;
}

/* The last entry stays where it was, so it can stand in for a child that is missing. */
static ALWAYS_INLINE void sink(contender *heap, size_t size, size_t at, uint64_t entry)
{
    for (size_t child; (child = 2 * at + 1) < size; at = child) {
        child += heap[child + 1] < heap[child];
        if (entry <= heap[child])
            break;
        heap[at] = heap[child];
    }
    heap[at] = entry;
}

static ALWAYS_INLINE uint64_t pop(struct piece *piece)
{
    uint64_t top = piece->heap[0];
    piece->size--;
    sink(piece->heap, piece->size, 0, piece->heap[piece->size]);
    return top;
}

/* Sets up the next piece that some rule applies to, if there is one. */
static ALWAYS_INLINE bool start_piece(struct applier *applier, struct piece *piece)
{
    size_t first = applier->unstarted;
    while (first < applier->length && applier->matches[first] == NO_MATCH)
        first++;
    applier->unstarted = first;
    if (first == applier->length)
        return false;
    while (first > 0 && applier->previous[first - 1])
        first--;
    contender *heap = applier->heaps + 2 * first;
    uint32_t at = (uint32_t)first, size = 0;
    for (; at < applier->length && applier->previous[at]; at++) {
        heap[size] = map_pair(applier->matches[at], at);
        size += applier->matches[at] != NO_MATCH;
        applier->next[at] = at + 1;
        applier->previous[at] = at - 1;
    }
    applier->previous[first] = applier->next[at - 1] = NOWHERE;
    applier->unstarted = at;
    heap[size] = UINT64_MAX;
    for (size_t node = size / 2; node-- > 0;)
        sink(heap, size, node, heap[node]);
    *piece = (struct piece){.heap = heap, .size = size};
    return true;
}

/* An earlier rule of the same pair hides a later one. */
static ALWAYS_INLINE void enter(const struct applier *applier, struct piece *piece, uint32_t match,
                                uint32_t at)
{
    if (match >= applier->matches[at])
        return;
    applier->matches[at] = match;
    prefetch_link(&applier->table, match);
    push(piece, map_pair(match, at));
}

/* Returns the match and the place of the new symbol's linked parent, if that is there. */
static ALWAYS_INLINE uint64_t replace(const struct applier *applier, uint32_t match, uint32_t at)
{
    uint32_t gone = applier->next[at], after = applier->next[gone], before = applier->previous[at];
    uint32_t rule = match >> MATCH_FLAG_BITS;
    applier->symbols[at] = applier->table.terminals + rule;
    applier->symbols[gone] = GONE;
    applier->next[at] = after;
    applier->previous[after == NOWHERE ? gone : after] = at;
    applier->matches[before == NOWHERE ? gone : before] = NO_MATCH;
    applier->matches[at] = applier->matches[gone] = NO_MATCH;

    uint64_t link = applier->table.links ? applier->table.links[rule] : 0;
    uint32_t on_left = -(uint32_t)(link >> LINK_SIDE_BIT & 1);
    uint32_t other = (before & on_left) | (after & ~on_left);
    bool is_there = (link != 0) & (applier->symbols[other == NOWHERE ? gone : other] ==
                                   (link & low_mask(WIDE_SYMBOL_BITS)));
    return map_pair((rule << MATCH_FLAG_BITS) + (uint32_t)(link >> LINK_STEP_BIT),
                    (before & on_left) | (at & ~on_left)) |
           -(uint64_t)!is_there;
}

/* Makes the piece's replacements until one needs look-ups. False if none is left. */
static ALWAYS_INLINE bool advance(const struct applier *applier, struct piece *piece)
{
    while (piece->size) {
        uint64_t entry = pop(piece);
        if (applier->matches[(uint32_t)entry] != entry >> 32)
            continue;
        uint32_t match, at;
        uint64_t rival = piece->size ? piece->heap[0] : UINT64_MAX;
        do {
            match = (uint32_t)(entry >> 32);
            at = (uint32_t)entry;
            entry = replace(applier, match, at);
        } while ((entry < rival) & !(match & (IS_LEFT | IS_RIGHT)));
        if (entry != UINT64_MAX)
            enter(applier, piece, (uint32_t)(entry >> 32), (uint32_t)entry);

        uint32_t before = applier->previous[at], after = applier->next[at];
        piece->at = at;
        piece->sides = match & ((after != NOWHERE) * IS_LEFT | (before != NOWHERE) * IS_RIGHT);
        if (!piece->sides)
            continue;
        const uint64_t *symbols = applier->symbols;
        if (piece->sides & IS_LEFT)
            piece->hash_after = table_prefetch(&applier->table, symbols[at], symbols[after]);
        if (piece->sides & IS_RIGHT)
            piece->hash_before = table_prefetch(&applier->table, symbols[before], symbols[at]);
        return true;
    }
    return false;
}

static ALWAYS_INLINE void find_pair(const struct applier *applier, struct piece *piece, uint32_t at,
                                    uint64_t hash)
{
    const uint64_t *symbols = applier->symbols;
    uint32_t match = table_find(&applier->table, symbols[at], symbols[applier->next[at]], hash);
    enter(applier, piece, match, at);
}

CPU_DISPATCH size_t repair_apply(const struct repair_table *table, uint64_t *sequence,
                                 size_t length, uint32_t *starts, uint32_t *work)
{
    struct applier applier = {.table = *table,
                              .symbols = sequence,
                              .length = length,
                              .matches = starts,
                              .next = work + 4 * length,
                              .previous = work + 5 * length,
                              .heaps = (contender *)work};
    look_up_all(&applier);

    struct piece pieces[PIECES];
    unsigned active = 0;
    do {
        while (active < PIECES && start_piece(&applier, &pieces[active]))
            active++;
        for (unsigned i = 0; i < active;) {
            if (advance(&applier, &pieces[i]))
                i++;
            else
                pieces[i] = pieces[--active];
        }
        for (struct piece *piece = pieces; piece < pieces + active; piece++) {
            if (piece->sides & IS_LEFT)
                find_pair(&applier, piece, piece->at, piece->hash_after);
            if (piece->sides & IS_RIGHT)
                find_pair(&applier, piece, applier.previous[piece->at], piece->hash_before);
        }
    } while (active || applier.unstarted < length);

    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        starts[kept] = (uint32_t)i;
        sequence[kept] = sequence[i];
        kept += sequence[i] != GONE;
    }
    return kept;
}
