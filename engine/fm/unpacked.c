/*
 * Searching and stepping through unpacked trees. A batch goes down its trees a level at a time, and
 * prefetches each line a whole pass before it is used.
 */
#include "engine/fm/unpacked.h"

enum {
    DESCENTS = 2 * SEARCH_BATCH
};

/* A row on its way down a tree. */
struct descent {
    const uint8_t *line;
    const uint64_t *node;
    uint32_t place; /* in the line */
    uint32_t route; /* the digits still to follow, when searching */
    size_t item;
};

static ALWAYS_INLINE const void *at_offset(const struct unpacked *self, uint64_t offset)
{
    return (const uint8_t *)self + offset;
}

static ALWAYS_INLINE struct descent enter_tree(const struct unpacked *self, uint64_t row,
                                               size_t item)
{
    uint64_t line = row / QUAD_DIGITS;
    struct descent descent = {
        .line = at_offset(self, self->root_lines + line * LINE_BYTES),
        .node = at_offset(self, self->root_nodes + line / TREE_LINES * NODE_BYTES),
        .place = row - line * QUAD_DIGITS,
        .item = item};
    __builtin_prefetch(descent.line);
    __builtin_prefetch(descent.node);
    return descent;
}

/* Past a leaf this gives a descent that is of no use, and no branch. */
static ALWAYS_INLINE void follow_link(const struct unpacked *self, uint64_t link, uint32_t rank,
                                      struct descent *descent)
{
    link &= (link & 1) - 1;
    descent->line = at_offset(self, ((link >> 32) + rank / QUAD_DIGITS) * LINE_BYTES);
    descent->node = at_offset(self, (uint64_t)(uint32_t)link * (NODE_BYTES / 2));
    descent->place = rank % QUAD_DIGITS;
    __builtin_prefetch(descent->line);
    __builtin_prefetch(descent->node);
}

/* ---- Searching ----------------------------------------------------------------------------- */

static void begin(struct task *task, const struct transform *bwt, struct search *search)
{
    grams_begin(task, &((const struct unpacked *)bwt)->blocks->grams, search);
}

/* Takes each descent one level along its route, and returns how many go on. */
static ALWAYS_INLINE size_t rank_level(const struct unpacked *self, struct descent *descents,
                                       size_t count, uint64_t *mapped)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        struct descent descent = descents[i];
        unsigned digit = descent.route & 3;
        uint32_t rank = line_rank(QUAD, descent.line, digit, descent.place);
        uint64_t link = descent.node[digit];
        mapped[descent.item] = (link >> 9) + rank;
        descent.route >>= 2;
        follow_link(self, link, rank, &descent);
        descents[kept] = descent;
        kept += ~link & 1;
    }
    return kept;
}

CPU_DISPATCH static void extend(struct task *task, const struct transform *bwt,
                                struct search *searches, size_t n)
{
    (void)task;
    const struct unpacked *self = (const struct unpacked *)bwt;
    const uint64_t *routes[DESCENTS];
    struct descent descents[DESCENTS];
    uint64_t mapped[DESCENTS];
    for (size_t i = 0; i < n; i++) {
        struct search *search = &searches[i];
        unsigned digit = self->blocks->grams.digit[search->pattern[--search->left]];
        if (UNLIKELY(digit == GRAM_ABSENT))
            digit = search->first = search->end = 0;
        const uint64_t *column = at_offset(self, self->routes + digit * self->trees * 8);
        for (size_t side = 0; side < 2; side++) {
            uint64_t row = side ? search->end : search->first;
            descents[2 * i + side] = enter_tree(self, row, 2 * i + side);
            routes[2 * i + side] = column + row / TREE_ROWS;
            __builtin_prefetch(routes[2 * i + side]);
        }
    }
    size_t count = 0;
    for (size_t i = 0; i < 2 * n; i++) {
        uint64_t route = *routes[i];
        mapped[i] = route >> 1;
        descents[count] = descents[i];
        descents[count].route = route >> 1;
        count += route & 1;
    }
    while (count)
        count = rank_level(self, descents, count, mapped);
    for (size_t i = 0; i < n; i++) {
        struct search *search = &searches[i];
        uint8_t symbol = search->pattern[search->left];
        search->first = map_boundary(bwt, symbol, search->first, mapped[2 * i]);
        search->end = map_boundary(bwt, symbol, search->end, mapped[2 * i + 1]);
    }
}

/* ---- Stepping ------------------------------------------------------------------------------ */

static ALWAYS_INLINE size_t access_level(const struct unpacked *self, struct descent *descents,
                                         size_t count, uint64_t *leaves)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        struct descent descent = descents[i];
        unsigned digit = line_digit(QUAD, descent.line, descent.place);
        uint32_t rank = line_rank(QUAD, descent.line, digit, descent.place);
        uint64_t link = descent.node[digit];
        leaves[descent.item] = link + ((uint64_t)rank << 9);
        follow_link(self, link, rank, &descent);
        descents[kept] = descent;
        kept += ~link & 1;
    }
    return kept;
}

static ALWAYS_INLINE const uint16_t *bucket_of(const struct unpacked *self, uint64_t row)
{
    return (const uint16_t *)at_offset(self, self->buckets) + row / BUCKET_ROWS;
}

/* The marks before the row's bucket. */
static ALWAYS_INLINE uint64_t enter_bucket(const struct unpacked *self, uint64_t row)
{
    uint64_t group = ((const uint64_t *)at_offset(self, self->groups))[row / GROUP_ROWS];
    uint64_t before = group + (uint16_t)(*bucket_of(self, row) - group);
    __builtin_prefetch(at_offset(self, self->marks + before));
    return before;
}

static ALWAYS_INLINE uint64_t find_mark(const struct unpacked *self, uint64_t row, uint64_t before)
{
    const uint16_t *bucket = bucket_of(self, row);
    const uint8_t *marks = at_offset(self, self->marks);
    const uint8_t *found = memchr(marks + before, (uint8_t)row, (uint16_t)(bucket[1] - bucket[0]));
    return found ? (uint64_t)(found - marks) : NO_MARK;
}

static ALWAYS_INLINE void step_batch(const struct unpacked *self, struct walker *walkers, size_t n,
                                     bool marks)
{
    struct descent descents[DESCENTS];
    uint64_t leaves[DESCENTS];
    for (size_t i = 0; i < n; i++) {
        descents[i] = enter_tree(self, walkers[i].row, i);
        if (marks)
            __builtin_prefetch(bucket_of(self, walkers[i].row));
    }
    for (size_t i = 0; marks && i < n; i++)
        walkers[i].mark = enter_bucket(self, walkers[i].row);
    for (size_t count = n; count;)
        count = access_level(self, descents, count, leaves);
    for (size_t i = 0; i < n; i++) {
        struct walker *walker = &walkers[i];
        if (marks)
            walker->mark = find_mark(self, walker->row, walker->mark);
        walker->symbol = (uint8_t)(leaves[i] >> 1);
        walker->row = map_row(&self->bwt, walker->symbol, walker->row, leaves[i] >> 9);
    }
}

CPU_DISPATCH static void step(struct task *task, const struct transform *bwt,
                              struct walker *walkers, size_t n, bool marks)
{
    (void)task;
    for (size_t done = 0; done < n; done += DESCENTS)
        step_batch((const struct unpacked *)bwt, walkers + done, min_u64(n - done, DESCENTS),
                   marks);
}

static void verify(struct task *task, const struct transform *bwt)
{
    const struct transform *packed = &((const struct unpacked *)bwt)->blocks->bwt;
    packed->ops->verify(task, packed);
}

const struct transform_ops unpacked_ops = {
    .begin = begin, .extend = extend, .step = step, .verify = verify};
