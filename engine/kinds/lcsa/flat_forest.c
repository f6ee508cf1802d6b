/*
 * The forest unpacked for the memory device. Every tree is written out as differences, so a rule is
 * one stretch of an array however it nests, and costs one unpredictable branch rather than three
 * for each tree that it draws on. It takes three or four times the room of the forest.
 */
#include "engine/kinds/lcsa/forest.h"

#include "io/base/machine.h"

enum {
    RULES_AHEAD = 12
};

struct stretch {
    uint16_t start, length;
};

struct flat_grove {
    uint64_t shape;
    uint32_t base; /* where its trees start among the differences */
    struct stretch rules[GROVE_LEAVES - 1];
};

struct flattener {
    struct task *task;
    const struct forest *forest;
    struct expansion expansion;
    uint32_t *differences;
    uint64_t count, capacity;
};

/* Returns false when the room runs out. */
static bool append_leaf(struct flattener *flattener, uint64_t symbol)
{
    struct expansion *expansion = &flattener->expansion;
    uint64_t n = flattener->forest->n;
    if (flattener->capacity - flattener->count < LARGEST_BLOCK)
        return false;
    if (symbol < n) {
        flattener->differences[flattener->count++] = (uint32_t)symbol;
        return true;
    }
    expansion->cells[0] = CELL_SAMPLE;
    expansion->cells[1] = symbol;
    expansion->pending[0] = 1;
    expansion->cell_count = 2;
    expansion->pending_count = 1;
    size_t rows = forest_expand(flattener->task, flattener->forest, expansion);
    for (const uint64_t *at = expansion->positions + 1; at < expansion->positions + rows; at++)
        flattener->differences[flattener->count++] = (uint32_t)difference_of(at[-1], at[0], n);
    return true;
}

static bool flatten_grove(struct flattener *flattener, uint64_t number, struct flat_grove *flat)
{
    const struct forest *forest = flattener->forest;
    const uint8_t *grove =
        section_item(flattener->task, forest->section, number, forest->grove_bytes);
    *flat = (struct flat_grove){.shape = load_u64(grove), .base = (uint32_t)flattener->count};
    section_require(flattener->task, forest->section,
                    __builtin_popcountll(flat->shape) < GROVE_LEAVES, "a grove has too many rules");
    struct stretch *open[GROVE_LEAVES];
    uint64_t has_left = 0; /* a bit for each open rule, the innermost lowest */
    unsigned depth = 0, rules = 0, leaves = 0;
    for (uint64_t shape = flat->shape; depth || shape; shape >>= 1) {
        if (shape & 1) {
            open[depth] = &flat->rules[rules++];
            open[depth++]->start = (uint16_t)(flattener->count - flat->base);
            has_left <<= 1;
            continue;
        }
        section_require(flattener->task, forest->section, leaves < GROVE_LEAVES,
                        "a tree leaves its grove");
        if (!append_leaf(flattener,
                         grove_leaf(grove, leaves++ * forest->leaf_bits, forest->leaf_bits)))
            return false;
        section_require(flattener->task, forest->section,
                        flattener->count - flat->base <= UINT16_MAX, "a rule is too long");
        for (; depth && has_left & 1; has_left >>= 1) {
            struct stretch *rule = open[--depth];
            rule->length = (uint16_t)(flattener->count - flat->base - rule->start);
        }
        has_left |= 1;
    }
    return true;
}

void forest_flatten(struct task *task, struct pool *pool, struct forest *forest, uint64_t room)
{
    uint64_t groves = forest->section->size / forest->grove_bytes;
    uint64_t head = groves * sizeof(struct flat_grove);
    room = min_u64(room, min_u64(UINT32_MAX, head + groves * UINT16_MAX * sizeof(uint32_t) * 2));
    if (forest->n > UINT32_MAX || room <= head + groves * GROVE_LEAVES * sizeof(uint32_t))
        return;
    struct flat_grove *flat = pool_alloc(pool, 1, room);
    if (!flat)
        task_raise(task, pool_failure(pool));
    struct flattener flattener = {.task = task,
                                  .forest = forest,
                                  .differences = (uint32_t *)(flat + groves),
                                  .capacity = (room - head) / sizeof(uint32_t)};
    expansion_init(task, &flattener.expansion, LARGEST_BLOCK);
    bool fits = true;
    for (uint64_t i = 0; fits && i < groves; i++)
        fits = flatten_grove(&flattener, i, &flat[i]);
    task_free(task, flattener.expansion.cells);
    if (!fits) {
        pool_free(pool, flat);
        return;
    }
    forest->flat = pool_resize(pool, flat, 1, head + flattener.count * sizeof(uint32_t));
    if (!forest->flat)
        task_raise(task, pool_failure(pool));
    forest->flat_count = groves;
}

static ALWAYS_INLINE void prefetch_rule(const struct forest *forest, uint64_t node)
{
    __builtin_prefetch(&forest->flat[node >> GROVE_NODE_BITS]);
    __builtin_prefetch(&forest->flat[node >> GROVE_NODE_BITS].rules[node % 64 / 2]);
}

void forest_prefetch(const struct forest *forest, const struct expansion *expansion)
{
    for (size_t i = 0; forest->flat && i < expansion->pending_count; i++) {
        uint64_t node = expansion->cells[expansion->pending[i]] - forest->n;
        if (node >> GROVE_NODE_BITS < forest->flat_count)
            prefetch_rule(forest, node);
    }
}

/* Replaces each rule in the cells by where its differences are, and returns the rows of all. */
static ALWAYS_INLINE size_t find_stretches(struct task *task, const struct forest *forest,
                                           const uint32_t *differences, struct expansion work)
{
    const struct flat_grove *groves = forest->flat;
    uint64_t n = forest->n, grove_count = forest->flat_count;
    size_t rows = work.cell_count;
    for (size_t i = 0, asked = 0; i < work.pending_count; i++) {
        for (; asked < work.pending_count && asked - i < RULES_AHEAD; asked++) {
            uint64_t node = work.cells[work.pending[asked]] - n;
            section_require(task, forest->section, node >> GROVE_NODE_BITS < grove_count,
                            "a symbol is not a rule");
            prefetch_rule(forest, node);
        }
        uint64_t node = work.cells[work.pending[i]] - n;
        const struct flat_grove *grove = &groves[node >> GROVE_NODE_BITS];
        section_require(task, forest->section, grove->shape >> node % 64 & 1,
                        "a symbol is not a rule");
        struct stretch rule = grove->rules[node % 64 - leaves_before(grove->shape, node % 64)];
        uint64_t start = (uint64_t)grove->base + rule.start;
        __builtin_prefetch(differences + start);
        __builtin_prefetch(differences + start + rule.length - 1);
        work.cells[work.pending[i]] = CELL_JUMP | (uint64_t)rule.length << 32 | start;
        rows += rule.length - 1;
    }
    return rows;
}

CPU_DISPATCH size_t flat_forest_expand(struct task *task, const struct forest *forest,
                                       struct expansion *expansion)
{
    const uint32_t *differences = (const uint32_t *)(forest->flat + forest->flat_count);
    size_t rows = find_stretches(task, forest, differences, *expansion);
    section_require(task, forest->section, rows <= expansion->capacity, "a rule is too long");

    uint64_t n = forest->n, position = 0, *out = expansion->positions;
    for (const uint64_t *at = expansion->cells, *end = at + expansion->cell_count; at < end; at++) {
        uint64_t cell = *at;
        if (LIKELY(cell < n)) {
            *out++ = position = add_difference(position, cell, n);
        } else if (cell & CELL_JUMP) {
            const uint32_t *stretch = differences + (uint32_t)cell;
            for (size_t i = 0; i < (uint16_t)(cell >> 32); i++)
                *out++ = position = add_difference(position, stretch[i], n);
        } else {
            *out++ = position = cell - CELL_SAMPLE;
        }
    }
    return rows;
}
