/*
 * Lays rules out as a forest. Each rule goes inside the first rule that mentions it and has room,
 * so the size of any prefix of the rules is known after one pass. The trees are then put into
 * groves, the most used first.
 */
#include "engine/kinds/lcsa/forest.h"

enum {
    RANKS = 128
};

#define NO_GROVE UINT32_MAX

struct rule_shape {
    uint8_t leaves;
    bool is_inner;
    bool holds[2]; /* its left and right rules are written inside it */
};

struct grove_room {
    uint32_t below; /* the next grove with as many free leaves */
    uint32_t nodes;
};

struct planter {
    struct pool *pool;
    struct learnt_rules *rules;
    uint32_t *nodes;
    struct rule_shape *shapes;
    uint32_t *roots;
    struct grove_room *rooms;
    size_t room_capacity;
    uint32_t grove_count;
    uint8_t *groves;
};

static unsigned leaf_bits_for(uint64_t n, uint64_t groves)
{
    return bit_length(n - 1 + (groves << GROVE_NODE_BITS));
}

static uint64_t groves_in(uint64_t n, uint64_t budget)
{
    uint64_t groves = min_u64(budget / grove_bytes(bit_length(n)), n);
    groves = min_u64(groves, ((uint64_t)1 << GROVE_BITS) - 1);
    return min_u64(groves, budget / grove_bytes(leaf_bits_for(n, groves)));
}

uint64_t forest_capacity(uint64_t n, uint64_t budget)
{
    return groves_in(n, budget) * (GROVE_LEAVES - 1);
}

static uint64_t child_of(struct wide_rule rule, unsigned side)
{
    return side ? rule.right : rule.left;
}

/* Decides which rules go inside which, and returns how many rules have `leaves` leaves or fewer. */
static uint32_t nest_rules(const struct planter *planter, uint64_t leaves)
{
    const struct wide_grammar *grammar = &planter->rules->grammar;
    uint32_t count = 0;
    for (; count < grammar->count && leaves >= 2; count++) {
        struct rule_shape shape = {.leaves = 2};
        leaves -= 2;
        for (unsigned side = 0; side < 2; side++) {
            uint64_t child = child_of(grammar->rules[count], side) - grammar->terminals;
            if (child >= count)
                continue;
            struct rule_shape *inner = &planter->shapes[child];
            if (inner->is_inner || shape.leaves - 1 + inner->leaves > GROVE_LEAVES)
                continue;
            inner->is_inner = shape.holds[side] = true;
            shape.leaves += inner->leaves - 1;
            leaves++;
        }
        planter->shapes[count] = shape;
    }
    return count;
}

/* Drops the rules from `count` on, whose uses fall to the rules that they mention. */
static void drop_rules(struct learnt_rules *rules, uint32_t count)
{
    struct wide_grammar *grammar = &rules->grammar;
    while (grammar->count > count) {
        uint32_t last = --grammar->count;
        for (unsigned side = 0; side < 2; side++) {
            uint64_t child = child_of(grammar->rules[last], side) - grammar->terminals;
            if (child < last)
                rules->uses[child] += rules->uses[last];
        }
    }
}

/* 0 for the trees with the most uses a leaf. The steps are a quarter of a power of two. */
static unsigned rank_of(uint32_t uses, unsigned leaves)
{
    uint64_t density = min_u64((uint64_t)uses * GROVE_LEAVES / leaves, UINT32_MAX);
    return RANKS - 1 - range_of(density, 3).number;
}

/* Puts the roots in order of rank, and returns how many they are. Overwrites the nodes. */
static uint32_t sort_roots(const struct planter *planter)
{
    const struct wide_grammar *grammar = &planter->rules->grammar;
    const struct rule_shape *shapes = planter->shapes;
    uint32_t *uses = planter->nodes, starts[RANKS + 1] = {0};
    for (uint32_t i = 0; i < grammar->count; i++) {
        uses[i] = planter->rules->uses[i];
        for (unsigned side = 0; side < 2; side++)
            if (shapes[i].holds[side])
                uses[i] += uses[child_of(grammar->rules[i], side) - grammar->terminals];
        if (!shapes[i].is_inner)
            starts[rank_of(uses[i], shapes[i].leaves) + 1]++;
    }
    for (unsigned rank = 0; rank < RANKS; rank++)
        starts[rank + 1] += starts[rank];
    for (uint32_t i = 0; i < grammar->count; i++)
        if (!shapes[i].is_inner)
            planter->roots[starts[rank_of(uses[i], shapes[i].leaves)]++] = i;
    return starts[RANKS];
}

/* Gives each tree the grove that it fits best. One free leaf is of no use, so that comes last. */
static int place_roots(struct planter *planter)
{
    uint32_t root_count = sort_roots(planter), with_free[GROVE_LEAVES + 1];
    memset(with_free, 0xff, sizeof with_free);
    planter->grove_count = 0;
    for (uint32_t i = 0; i < root_count; i++) {
        unsigned leaves = planter->shapes[planter->roots[i]].leaves, free = leaves;
        while (free <= GROVE_LEAVES && (with_free[free] == NO_GROVE || free == leaves + 1))
            free++;
        if (free > GROVE_LEAVES) {
            free = GROVE_LEAVES;
            POOL_RESERVE(planter->pool, planter->rooms, planter->room_capacity,
                         planter->grove_count + 1);
            planter->rooms[planter->grove_count] = (struct grove_room){NO_GROVE, 0};
            with_free[free] = planter->grove_count++;
        }
        uint32_t grove = with_free[free];
        struct grove_room *room = &planter->rooms[grove];
        planter->nodes[planter->roots[i]] = grove << GROVE_NODE_BITS | room->nodes;
        with_free[free] = room->below;
        *room = (struct grove_room){with_free[free - leaves], room->nodes + 2 * leaves - 1};
        with_free[free - leaves] = grove;
    }
    return 0;
}

/* Drops rules until their trees fit, which they nearly always do at the first try. */
static int place_within(struct planter *planter, uint64_t groves)
{
    uint64_t leaves = groves * GROVE_LEAVES - groves / 4;
    for (;;) {
        drop_rules(planter->rules, nest_rules(planter, leaves));
        TRY(place_roots(planter));
        if (planter->grove_count <= groves)
            return 0;
        leaves = leaves * groves / planter->grove_count;
    }
}

static uint32_t node_of_child(const struct planter *planter, uint32_t rule, unsigned side)
{
    const struct wide_grammar *grammar = &planter->rules->grammar;
    uint32_t node = planter->nodes[rule] + 1;
    if (!side)
        return node;
    if (!planter->shapes[rule].holds[0])
        return node + 1;
    return node + 2 * planter->shapes[grammar->rules[rule].left - grammar->terminals].leaves - 1;
}

static uint8_t *grove_of(const struct planter *planter, uint32_t node, unsigned leaf_bits)
{
    return planter->groves + (size_t)(node >> GROVE_NODE_BITS) * grove_bytes(leaf_bits);
}

/* Numbers the inner rules, from the roots down. */
static void draw_shapes(const struct planter *planter, unsigned leaf_bits)
{
    const struct wide_grammar *grammar = &planter->rules->grammar;
    for (uint32_t i = grammar->count; i-- > 0;) {
        uint32_t node = planter->nodes[i];
        grove_of(planter, node, leaf_bits)[node % 64 / 8] |= 1 << node % 8;
        for (unsigned side = 0; side < 2; side++)
            if (planter->shapes[i].holds[side])
                planter->nodes[child_of(grammar->rules[i], side) - grammar->terminals] =
                    node_of_child(planter, i, side);
    }
}

static void fill_leaves(const struct planter *planter, unsigned leaf_bits)
{
    const struct wide_grammar *grammar = &planter->rules->grammar;
    for (uint32_t i = 0; i < grammar->count; i++) {
        for (unsigned side = 0; side < 2; side++) {
            if (planter->shapes[i].holds[side])
                continue;
            uint64_t child = child_of(grammar->rules[i], side);
            uint64_t symbol = child < grammar->terminals
                                  ? child
                                  : grammar->terminals + planter->nodes[child - grammar->terminals];
            uint32_t node = node_of_child(planter, i, side);
            uint8_t *grove = grove_of(planter, node, leaf_bits);
            unsigned bit = leaves_before(load_u64(grove), node % 64) * leaf_bits;
            uint8_t *word = grove + GROVE_SHAPE_BYTES + bit / 8;
            store_u64(word, load_u64(word) | symbol << bit % 8);
        }
    }
}

static int plant(struct planter *planter, struct job *job, uint64_t budget)
{
    const struct wide_grammar *grammar = &planter->rules->grammar;
    POOL_NEW(job->pool, planter->shapes, grammar->count);
    POOL_NEW(job->pool, planter->roots, grammar->count);
    TRY(place_within(planter, groves_in(job->length, budget)));

    unsigned leaf_bits = leaf_bits_for(job->length, planter->grove_count);
    job->dictionary_bytes = (uint64_t)planter->grove_count * grove_bytes(leaf_bits);
    POOL_ZERO(job->pool, planter->groves, job->dictionary_bytes + sizeof(uint64_t));
    draw_shapes(planter, leaf_bits);
    fill_leaves(planter, leaf_bits);

    uint64_t facts[] = {[FACT_LEAF_BITS] = leaf_bits, [FACT_RULES] = grammar->count};
    TRY(section_write_facts(job->out, FOREST_SECTION ".facts", LCSA_VERSION, facts, 2));
    struct section_writer *section;
    TRY(section_begin(job->out, FOREST_SECTION, LCSA_VERSION, grove_bytes(leaf_bits),
                      SECTION_RESIDENT, &section));
    section_put(section, planter->groves, job->dictionary_bytes);
    return section_end(section);
}

int forest_write(struct job *job, struct learnt_rules *rules, uint64_t budget, uint32_t *nodes)
{
    struct planter planter = {.pool = job->pool, .rules = rules, .nodes = nodes};
    int code = plant(&planter, job, budget);
    pool_free(job->pool, planter.shapes);
    pool_free(job->pool, planter.roots);
    pool_free(job->pool, planter.rooms);
    pool_free(job->pool, planter.groves);
    return code;
}
