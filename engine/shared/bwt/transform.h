/*
 * A Burrows-Wheeler transform, as searching (search.h) and walking (walk.h) see it. There are
 * three: blocks made for pages (blocks.h), those unpacked for RAM (unpacked.h), and the transform
 * of the coded text (digits.h). Each moves a whole batch on by one byte of text, so that it can
 * overlap the batch's reads or cache misses.
 *
 * There is no sentinel. The rows are the suffixes in order, and the row of the whole text, the
 * primary one, holds the last symbol as if the text were a circle.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_TRANSFORM_H
#define QUIRE_ENGINE_SHARED_BWT_TRANSFORM_H

#include "layout/file/segment.h"

#define NO_MARK UINT64_MAX

enum {
    SEARCH_BATCH = 32 /* searches that are extended at once, at most */
};

/* Rows [first, end) start with what follows the first `left` bytes of the pattern. */
struct search {
    const uint8_t *pattern;
    size_t left;
    uint64_t first, end;
};

/* Goes backward through the text. */
struct walker {
    uint64_t row;
    uint64_t mark;  /* of the row it has just left: how many marked rows precede it, or NO_MARK */
    uint32_t id;    /* its owner's */
    uint8_t symbol; /* the byte it has just passed */
};

struct transform;

/* Rows given are within the transform. Rows returned are for the caller to check. */
struct transform_ops {
    /* Sets the rows, and may take some of the pattern. Reads only resident pages. */
    void (*begin)(struct task *task, const struct transform *bwt, struct search *search);

    /* Takes one more byte of each pattern. Each has one left, and some rows. */
    void (*extend)(struct task *task, const struct transform *bwt, struct search *searches,
                   size_t n);

    /* The LF mapping. Sets `mark` only if asked to. */
    void (*step)(struct task *task, const struct transform *bwt, struct walker *walkers, size_t n,
                 bool marks);

    /* The rest is optional. */

    /* Where not every row starts a byte of text: how many before `row` do. */
    uint64_t (*starts_before)(struct task *task, const struct transform *bwt, uint64_t row);

    /* Likewise: the first such row in [row, end), or `end`. */
    uint64_t (*next_start)(struct task *task, const struct transform *bwt, uint64_t row,
                           uint64_t end);

    /*
     * A copy in at most `memory` bytes, for task_free(), if that would speed up `steps` steps by
     * more than it takes to make. Otherwise NULL.
     */
    struct transform *(*load)(struct task *task, const struct transform *bwt, uint64_t steps,
                              uint64_t memory, bool marks);

    void (*verify)(struct task *task, const struct transform *bwt);
};

struct transform {
    const struct transform_ops *ops;
    const struct section *section; /* to blame */
    uint64_t rows, primary;
    uint64_t last_row; /* of the suffix that is the last symbol alone */
    uint64_t marks;    /* how many rows are marked */
    uint8_t last;
    bool paged; /* walkers should come in large batches, in the order of their rows */
};

/*
 * Corrects `mapped`, which is C[symbol] + rank(symbol, row), for the last symbol: its suffix is the
 * first of those that start with it, though the primary row is not the first to hold it.
 */
static inline uint64_t map_boundary(const struct transform *bwt, unsigned symbol, uint64_t row,
                                    uint64_t mapped)
{
    return mapped + ((symbol == bwt->last) & (row <= bwt->primary));
}

/* The same for a row that holds `symbol`. */
static inline uint64_t map_row(const struct transform *bwt, unsigned symbol, uint64_t row,
                               uint64_t mapped)
{
    return UNLIKELY(row == bwt->primary) ? bwt->last_row : map_boundary(bwt, symbol, row, mapped);
}

/* Reads a section into `room`, and makes *copy a section that is loaded there. */
static inline const struct section *load_section(struct task *task, const struct section *section,
                                                 uint8_t *room, struct section *copy)
{
    section_read(task, section, 0, room, section->size);
    memset(room + section->size, 0, SECTION_SLACK);
    *copy = *section;
    copy->base = room;
    copy->loaded = copy->size;
    return copy;
}

#endif
