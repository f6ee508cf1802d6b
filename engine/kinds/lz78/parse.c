/*
 * The LZ78 parse, in one pass over the text.
 *
 * LZTrie is a hash table of edges. An edge is placed by a hash of the whole phrase that it ends,
 * not of its parent's id, so the slots of a descent are known from the text alone and are
 * prefetched together: a phrase costs about one cache miss, not one for each letter. The edge
 * itself holds parent and letter, so a collision of hashes does no harm.
 */
#include "engine/kinds/lz78/tries.h"

enum {
    AHEAD = 8,             /* letters whose slots are prefetched */
    BYTES_PER_SLOT = 5,    /* at first */
    REPORT_EVERY = 1 << 18 /* phrases */
};

/* A slot is parent << 36 | byte << 28 | id, or 0. */
struct edges {
    uint64_t *slots;
    uint64_t size;
};

static inline uint64_t extend_hash(uint64_t hash, uint8_t byte)
{
    return ((hash << 23 | hash >> 41) + byte + 1) * 0x9e3779b97f4a7c15;
}

static inline uint64_t edge_key(uint64_t parent, uint8_t byte)
{
    return parent << 8 | byte;
}

static inline uint64_t *home_slot(struct edges edges, uint64_t hash)
{
    return edges.slots + ((hash >> 32) * edges.size >> 32);
}

/* The slot of an edge, or the free one where it belongs. */
static inline uint64_t *find_slot(struct edges edges, uint64_t *slot, uint64_t key)
{
    while (*slot && *slot >> LZ78_ID_BITS != key)
        slot = slot + 1 == edges.slots + edges.size ? edges.slots : slot + 1;
    return slot;
}

/* Phrases are added only while the table is under two thirds full. */
static uint64_t room_of(struct edges edges)
{
    return min_u64(edges.size * 2 / 3, ((uint64_t)1 << LZ78_ID_BITS) - 1);
}

/* Makes a table of `size` slots, and enters the phrases so far. */
static int make_room(struct pool *pool, struct lz78_tries *tries, struct edges *edges,
                     uint64_t size)
{
    pool_free(pool, edges->slots);
    edges->size = size;
    if (room_of(*edges) <= tries->count)
        return error_set(ERROR_BUDGET, "the text has too many LZ78 phrases for one segment");
    POOL_ZERO(pool, edges->slots, size);
    POOL_RESIZE(pool, tries->starts, room_of(*edges) + 2);
    POOL_RESIZE(pool, tries->parents, room_of(*edges) + 1);
    for (uint32_t id = 1; id < tries->count; id++) {
        uint64_t hash = 0;
        for (uint32_t at = tries->starts[id]; at < tries->starts[id + 1]; at++)
            hash = extend_hash(hash, tries->text[at]);
        uint64_t key = edge_key(tries->parents[id], tries->text[tries->starts[id + 1] - 1]);
        *find_slot(*edges, home_slot(*edges, hash), key) = key << LZ78_ID_BITS | id;
    }
    return 0;
}

static void add_phrase(struct lz78_tries *tries, uint32_t parent, uint32_t end)
{
    uint32_t id = tries->count++;
    tries->parents[id] = parent;
    tries->starts[id + 1] = end;
    tries->height = (uint32_t)max_u64(tries->height, lz78_length(tries, id));
}

/* Adds the next phrase. Returns whether it was the last. */
static inline bool parse_phrase(struct lz78_tries *tries, struct edges edges)
{
    const uint8_t *text = tries->text;
    uint64_t *homes[AHEAD], hash = 0, node = 0;
    uint64_t at = tries->starts[tries->count], hashed = at;
    for (; at < tries->n; at++) {
        for (uint64_t end = min_u64(at + AHEAD, tries->n); hashed < end; hashed++) {
            hash = extend_hash(hash, text[hashed]);
            homes[hashed % AHEAD] = home_slot(edges, hash);
            __builtin_prefetch(homes[hashed % AHEAD]);
        }
        uint64_t key = edge_key(node, text[at]);
        uint64_t *slot = find_slot(edges, homes[at % AHEAD], key);
        if (!*slot) {
            *slot = key << LZ78_ID_BITS | tries->count;
            break;
        }
        node = *slot & low_mask(LZ78_ID_BITS);
    }
    add_phrase(tries, (uint32_t)node, (uint32_t)at + 1);
    return at == tries->n;
}

/* A byte ends a new phrase where it first occurs, so the phrases' last bytes are all there are. */
static void find_alphabet(struct lz78_tries *tries)
{
    uint64_t present[4] = {0};
    for (uint32_t id = 1; id + 1 < tries->count; id++) {
        uint8_t byte = tries->text[tries->starts[id + 1] - 1];
        present[byte / 64] |= (uint64_t)1 << byte % 64;
    }
    lz78_alphabet_init(&tries->alphabet, present);
}

int lz78_parse(struct lz78_work work, const uint8_t *text, uint32_t n, struct lz78_tries *tries)
{
    struct edges edges = {0};
    *tries = (struct lz78_tries){.text = text, .n = n, .count = 1};
    TRY(make_room(work.pool, tries, &edges, n / BYTES_PER_SLOT + 64));
    tries->starts[0] = tries->starts[1] = tries->parents[0] = 0;
    while (!parse_phrase(tries, edges)) {
        if (tries->count % REPORT_EVERY == 0)
            TRY(progress_report(work.progress, "parsing", tries->starts[tries->count], n));
        if (tries->count == room_of(edges))
            TRY(make_room(work.pool, tries, &edges, 2 * edges.size));
    }
    pool_free(work.pool, edges.slots);
    POOL_RESIZE(work.pool, tries->starts, tries->count + 1);
    POOL_RESIZE(work.pool, tries->parents, tries->count);
    find_alphabet(tries);
    return 0;
}
