/*
 * An open LZ-index, and what a layout does for it. Ids, preorders and ranks are as in tries.h.
 *
 * Searching and extracting are written once, over the operations of `struct lz78_layout`. Nearly
 * all their work goes through map(), a batch at a time, which is what lets a layout scan, sort or
 * prefetch. A hostile layout may return any number below 2^32 from it, so whatever is handed on is
 * checked by the structure that takes it, or before it is reported.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_INDEX_H
#define QUIRE_ENGINE_KINDS_LZ78_INDEX_H

#include "engine/kind.h"
#include "engine/kinds/lz78/tries.h"
#include "layout/succinct/sparse.h"

enum lz78_option {
    LZ78_OPTION_SCHEME,
    LZ78_OPTION_TREE,
    LZ78_OPTION_INVERSE_STEP,
    LZ78_OPTION_LAYOUT
};

/* Preorders or ranks [first, end). */
struct lz78_range {
    uint32_t first, end;
};

static inline uint32_t lz78_range_size(struct lz78_range range)
{
    return range.end - range.first;
}

/* A walk down LZTrie along a string. */
struct lz78_descent {
    const uint16_t *letters;
    uint32_t length;
    uint32_t *path; /* if not NULL, receives the preorder at each depth from 1 */

    uint32_t depth;            /* out: the longest prefix that is a phrase */
    struct lz78_range subtree; /* out, without a path: the phrases that start with all of it */
};

/* Consecutive phrases, and where each starts; one more start closes the last. */
struct lz78_window {
    uint64_t first_id, count;
    const uint32_t *starts;
};

/* Items of an array of positions. */
struct lz78_list {
    const struct packed *ends;
    uint64_t first, count;
};

struct lz78_index;

struct lz78_layout {
    /* Writes one of its structures, with up to three sections open. Two may be written at once. */
    int (*write)(struct job *job, const struct lz78_tries *tries, unsigned structure);
    unsigned structure_count;

    void (*open)(struct task *task, struct segment *segment, const uint64_t *options,
                 struct lz78_index *index);

    /* Replaces up to PROBE_BATCH items. Consecutive ones are cheapest, and subtrees need them. */
    void (*map)(struct task *task, const struct lz78_index *index, enum lz78_map map,
                uint64_t *items, size_t count);

    void (*descend)(struct task *task, const struct lz78_index *index,
                    struct lz78_descent *descent);

    /*
     * Sets endings[i - 1] to the ranks of the phrases that end with letters[0..i), for i from 1
     * until there are none or i is past `length`. Returns how many it set. No later prefix could
     * end a phrase, because a phrase less its last letter is a phrase.
     */
    uint32_t (*endings)(struct task *task, const struct lz78_index *index, const uint16_t *letters,
                        uint32_t length, struct lz78_range *endings);

    /*
     * Optional. A layout may map a phrase to a subtree of one node though it has descendants, if it
     * lists lz78_end_within() of each of them instead. This gives the lists of some ranks.
     */
    struct lz78_list (*listed)(struct task *task, const struct lz78_index *index,
                               struct lz78_range ranks);

    /* Optional: the sum of the sizes of the subtrees of some ranks. */
    uint64_t (*weigh)(struct task *task, const struct lz78_index *index, struct lz78_range ranks);

    /* The letters of a phrase, whose length is known. */
    void (*spell)(struct task *task, const struct lz78_index *index, uint64_t preorder,
                  uint16_t *letters, uint32_t length);

    /* As tree_walk(), over LZTrie. */
    void (*walk)(struct task *task, const struct lz78_index *index, tree_visitor *visitor,
                 void *context);

    /* LZ78_PREORDER_TO_START by a scan. A phrase outside the window may yield UINT64_MAX. */
    void (*place)(struct task *task, const struct lz78_index *index, struct lz78_window window,
                  uint64_t *items, size_t count);

    /* Checks each structure in itself. */
    void (*verify)(struct task *task, const struct lz78_index *index);

    /* Checks what endings() relies on against the truth. */
    void (*verify_endings)(struct task *task, const struct lz78_index *index, struct pool *pool,
                           const struct lz78_tries *tries);
};

extern const struct lz78_layout lz78_compact, lz78_paged;

struct lz78_index {
    const struct section *section; /* that of the facts, which takes the blame for misfits */
    uint32_t n, count, height;
    struct lz78_alphabet alphabet;
    struct sparse starts;
    bool in_memory;
    const uint64_t *spelling; /* in memory: see text.c */

    const struct lz78_layout *layout;
    const void *own;                   /* the layout's own */
    uint32_t previous_cost, next_cost; /* of those two maps, relative to each other */
    uint32_t scan_length;              /* consecutive items that cost as much as a scattered one */
};

static inline void lz78_require(struct task *task, const struct lz78_index *index, bool sound,
                                const char *what)
{
    section_require(task, index->section, sound, what);
}

/* A range from the file. */
static inline struct lz78_range lz78_range_of(struct task *task, const struct lz78_index *index,
                                              uint64_t first, uint64_t end)
{
    lz78_require(task, index, first <= end && end <= index->count, "a subtree is out of range");
    return (struct lz78_range){(uint32_t)first, (uint32_t)end};
}

/* Sets items[0..count) to what first, first + 1, ... map to. */
static inline void lz78_scan(struct task *task, const struct lz78_index *index, enum lz78_map map,
                             uint64_t first, uint64_t *items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        items[i] = first + i;
    index->layout->map(task, index, map, items, count);
}

/* text.c: the operations of the kind, and the table that speeds them up in memory. */
void lz78_extract(struct task *task, const void *self, uint64_t from, size_t length, uint8_t *out);
void lz78_decode(struct task *task, const void *self, uint64_t from, uint64_t end,
                 struct text_sink *sink);
void lz78_unpack_spelling(struct task *task, struct segment *segment, struct lz78_index *index);

/* verify.c */
void lz78_verify(struct task *task, const void *self);
void lz78_verify_deep(struct task *task, const void *self);

#endif
