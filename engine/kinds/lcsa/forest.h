/*
 * The dictionary R in its forest form (González and Navarro, §2.3). A rule that another mentions is
 * written out inside that one, so it takes one symbol and two bits rather than two symbols. The
 * trees are in preorder, as a shape (1 for a rule, 0 for a leaf) and a list of leaves. A rule's
 * number is its place in the shape, and a leaf is a terminal or a rule of some other tree.
 *
 * The forest is cut into groves of 64 bits of shape and 32 leaves, each with whole trees only. So a
 * rank is one population count, and a rule comes with its inner rules from one page.
 */
#ifndef QUIRE_ENGINE_KINDS_LCSA_FOREST_H
#define QUIRE_ENGINE_KINDS_LCSA_FOREST_H

#include "engine/kinds/lcsa/format.h"
#include "engine/shared/repair/repair.h"

#define FOREST_SECTION "lcsa.rules"

enum {
    GROVE_LEAVES = 32,
    GROVE_SHAPE_BYTES = 8
};

/* Facts of its section. */
enum {
    FACT_LEAF_BITS,
    FACT_RULES
};

static inline unsigned grove_bytes(unsigned leaf_bits)
{
    return GROVE_SHAPE_BYTES + GROVE_LEAVES * leaf_bits / 8;
}

/* The leaves that come before a node of a grove. */
static inline unsigned leaves_before(uint64_t shape, unsigned node)
{
    return node - (unsigned)__builtin_popcountll(shape & (((uint64_t)1 << node) - 1));
}

static inline uint64_t grove_leaf(const uint8_t *grove, size_t bit, unsigned leaf_bits)
{
    return load_u64(grove + GROVE_SHAPE_BYTES + bit / 8) >> bit % 8 &
           (((uint64_t)1 << leaf_bits) - 1);
}

/* Rules over the differences, as they are learnt. The arrays are in the job's pool. */
struct learnt_rules {
    struct wide_grammar grammar; /* with n terminals */
    uint32_t *uses; /* how often each rule was left in the sequence that it was learnt from */
};

/* The most rules that a forest of `budget` bytes could hold. */
uint64_t forest_capacity(uint64_t n, uint64_t budget);

/*
 * Writes as many of the first rules as fit in `budget` bytes, and cuts the grammar down to those.
 * nodes[i] becomes the number of rule i. The most used get the lowest, which have the shortest
 * codes. Sets job->dictionary_bytes.
 */
int forest_write(struct job *job, struct learnt_rules *rules, uint64_t budget, uint32_t *nodes);

struct forest {
    const struct section *section;
    uint64_t n;
    unsigned leaf_bits, grove_bytes;
    const struct flat_grove *flat; /* NULL unless it has been flattened */
    uint64_t flat_count;
};

/* Reads nothing. */
void forest_open(struct task *task, const struct segment *segment, uint64_t n,
                 struct forest *forest);

/* Unpacks a loaded forest into a faster form, if that fits in `room` bytes of the pool. */
void forest_flatten(struct task *task, struct pool *pool, struct forest *forest, uint64_t room);

/* A run of samples and symbols, and the room to turn them into positions. */
struct expansion {
    size_t capacity; /* in rows */
    uint64_t *cells;
    size_t cell_count;
    uint32_t *pending; /* the cells that hold rules */
    size_t pending_count;
    uint64_t *positions;
};

#define CELL_SAMPLE ((uint64_t)1 << 62)
#define CELL_JUMP ((uint64_t)1 << 63) /* to the contents of a rule, or back */

/* Free it with task_free(task, expansion->cells). */
void expansion_init(struct task *task, struct expansion *expansion, size_t capacity);

/*
 * Turns the cells, the first of which is a sample, into positions, and returns how many. Rules that
 * are still on disk are fetched a level of trees at a time, so rounds are few however many they
 * are.
 */
size_t forest_expand(struct task *task, const struct forest *forest, struct expansion *expansion);

/* A hint before forest_expand(): prefetches the entries of a flattened forest for the cells' rules.
 */
void forest_prefetch(const struct forest *forest, const struct expansion *expansion);

/* What forest_expand() hands a flattened forest to. */
size_t flat_forest_expand(struct task *task, const struct forest *forest,
                          struct expansion *expansion);

#endif
