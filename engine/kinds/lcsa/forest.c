/*
 * Expansion has two passes. The first goes breadth first, so that it knows many groves ahead of
 * needing them: it appends the leaves of each rule to the cells, and links them in with a jump
 * there and a jump back. The second follows the jumps and sums the differences, touching only the
 * cells.
 */
#include "engine/kinds/lcsa/forest.h"

#include "io/base/machine.h"

#define CELL_END (CELL_SAMPLE - 1)

enum {
    RULES_AHEAD = 12 /* that are prefetched in memory */
};

void forest_open(struct task *task, const struct segment *segment, uint64_t n,
                 struct forest *forest)
{
    /* The unit follows from a fact, so the facts have a section of their own. */
    const struct section *facts =
        segment_section(task, segment, FOREST_SECTION ".facts", LCSA_VERSION, 1);
    uint64_t leaf_bits = facts->facts[FACT_LEAF_BITS];
    section_require(task, facts, leaf_bits <= ROW_BITS + 1, "its leaves are too wide");
    *forest =
        (struct forest){.n = n, .leaf_bits = leaf_bits, .grove_bytes = grove_bytes(leaf_bits)};
    forest->section =
        segment_section(task, segment, FOREST_SECTION, LCSA_VERSION, forest->grove_bytes);
}

/*
 * Each rule that is opened adds a row or more, and two cells beside those rows. The last one may
 * add a whole grove before the rows are counted.
 */
void expansion_init(struct task *task, struct expansion *expansion, size_t capacity)
{
    size_t cells = 3 * capacity + GROVE_LEAVES + 2, pending = 2 * capacity + GROVE_LEAVES + 2;
    uint64_t *room = task_alloc(task, cells + capacity + pending / 2, sizeof *room);
    *expansion = (struct expansion){.capacity = capacity,
                                    .cells = room,
                                    .positions = room + cells,
                                    .pending = (uint32_t *)(room + cells + capacity)};
}

static ALWAYS_INLINE void want_rule(struct task *task, const struct forest *forest, uint64_t node)
{
    const struct section *section = forest->section;
    uint64_t offset = (node >> GROVE_NODE_BITS) * forest->grove_bytes;
    section_want(task, section, offset, 1);
    if (offset < section->loaded)
        __builtin_prefetch(section->base + offset + GROVE_SHAPE_BYTES +
                           node % 64 * forest->leaf_bits / 16);
}

/* Appends the leaves of the rule in cell `at`, and returns how many they are. */
static ALWAYS_INLINE size_t open_rule(struct task *task, const struct forest *forest,
                                      struct expansion *expansion, size_t at)
{
    uint64_t *cells = expansion->cells, node = cells[at] - forest->n;
    const uint8_t *grove =
        section_item(task, forest->section, node >> GROVE_NODE_BITS, forest->grove_bytes);
    uint64_t shape = load_u64(grove);
    size_t bit = (size_t)leaves_before(shape, node % 64) * forest->leaf_bits;
    size_t first = expansion->cell_count, end = first;
    uint64_t zeros = ~(shape >> node % 64);
    section_require(task, forest->section, !(zeros & 1), "a symbol is not a rule");

    /* A tree of k leaves ends at bit 2k - 2 of its shape, with its k-th 0. */
    for (uint64_t last_bit = 1;; last_bit <<= 2, zeros &= zeros - 1, bit += forest->leaf_bits) {
        section_require(task, forest->section, bit < (size_t)GROVE_LEAVES * forest->leaf_bits,
                        "a tree leaves its grove");
        uint64_t symbol = grove_leaf(grove, bit, forest->leaf_bits);
        expansion->pending[expansion->pending_count] = (uint32_t)end;
        expansion->pending_count += symbol >= forest->n;
        cells[end++] = symbol;
        if (zeros & last_bit)
            break;
    }
    cells[at] = CELL_JUMP | first;
    cells[end] = CELL_JUMP | (at + 1);
    expansion->cell_count = end + 1;
    return end - first;
}

static ALWAYS_INLINE void sum_differences(const uint64_t *cells, uint64_t n, uint64_t *positions)
{
    uint64_t position = 0;
    for (size_t at = 0;;) {
        uint64_t cell = cells[at++];
        if (LIKELY(cell < n))
            *positions++ = position = add_difference(position, cell, n);
        else if (cell & CELL_JUMP)
            at = cell - CELL_JUMP;
        else if (cell & CELL_SAMPLE)
            *positions++ = position = cell - CELL_SAMPLE;
        else
            return;
    }
}

CPU_DISPATCH size_t forest_expand(struct task *task, const struct forest *shared,
                                  struct expansion *expansion)
{
    if (shared->flat)
        return flat_forest_expand(task, shared, expansion);

    /* Copies, which stores to the cells cannot alias. */
    const struct forest forest = *shared;
    struct expansion work = *expansion;

    size_t rows = work.cell_count, asked = 0;
    size_t ahead = section_is_loaded(forest.section) ? RULES_AHEAD : SIZE_MAX;
    work.cells[work.cell_count++] = CELL_END;
    for (size_t next = 0; next < work.pending_count; next++) {
        for (; asked < work.pending_count && asked - next < ahead; asked++)
            want_rule(task, &forest, work.cells[work.pending[asked]] - forest.n);
        rows += open_rule(task, &forest, &work, work.pending[next]) - 1;
        section_require(task, forest.section, rows <= work.capacity, "a rule is too long");
    }
    sum_differences(work.cells, forest.n, work.positions);
    return rows;
}
