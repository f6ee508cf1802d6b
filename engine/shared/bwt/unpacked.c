/*
 * Searching and stepping through unpacked trees. A batch goes down its trees a level at a time.
 * A level's lines are prefetched in a loop of their own: a prefetch that misses the TLB holds up
 * what follows it, so only those that are close together overlap.
 */
#include "engine/shared/bwt/unpacked.h"

enum {
    WALKS = 64 /* at once */
};

/* A place in a node. */
struct cursor {
    const uint8_t *line;
    const uint64_t *node;
    uint32_t place; /* in the line */
};

static ALWAYS_INLINE const void *at_offset(const struct unpacked *self, uint64_t offset)
{
    return (const uint8_t *)self + offset;
}

static ALWAYS_INLINE struct cursor cursor_at(const struct unpacked *self, uint64_t position,
                                             uint64_t node_offset)
{
    uint64_t line = position / QUAD_DIGITS;
    return (struct cursor){at_offset(self, ROOT_LINES + line * LINE_BYTES),
                           at_offset(self, node_offset), position - line * QUAD_DIGITS};
}

static ALWAYS_INLINE void want_cursor(const struct cursor *cursor)
{
    __builtin_prefetch(cursor->line);
    __builtin_prefetch(cursor->node);
}

static ALWAYS_INLINE struct cursor enter_tree(const struct unpacked *self, uint64_t row)
{
    return cursor_at(self, row, self->root_nodes + row / QUAD_DIGITS / TREE_LINES * NODE_BYTES);
}

/* From a leaf, only the cursor's line means anything. */
static ALWAYS_INLINE struct cursor follow_link(const struct unpacked *self, uint64_t link,
                                               uint64_t position)
{
    uint64_t lines = ROOT_LINES + (link >> LINK_SHIFT) / QUAD_DIGITS * LINE_BYTES;
    return cursor_at(self, position, (lines - (link & low_mask(LINK_SHIFT))) & ((link & 1) - 1));
}

/* ---- Searching ----------------------------------------------------------------------------- */

static void begin(struct task *task, const struct transform *bwt, struct search *search)
{
    grams_begin(task, &((const struct unpacked *)bwt)->blocks->grams, search);
}

/* The next symbol's route in each tree. For one that the text lacks, the search is emptied. */
static ALWAYS_INLINE const uint64_t *take_symbol(const struct unpacked *self, struct search *search)
{
    unsigned digit = self->blocks->grams.digit[search->pattern[--search->left]];
    if (UNLIKELY(digit == GRAM_ABSENT))
        digit = search->first = search->end = 0;
    return at_offset(self, self->routes + digit * self->trees * 8);
}

static ALWAYS_INLINE void set_rows(const struct unpacked *self, struct search *search,
                                   const uint64_t *mapped)
{
    uint8_t symbol = search->pattern[search->left];
    search->first = map_boundary(&self->bwt, symbol, search->first, mapped[0]);
    search->end = map_boundary(&self->bwt, symbol, search->end, mapped[1]);
}

/* One end of a range on its way down, or both if they lie in one line, `span` apart. */
struct descent {
    struct cursor cursor;
    const uint64_t *route;
    uint16_t span;
    uint8_t low, high; /* where the results go */
};

/* Takes a descent one level down, and returns what is left of it at `next`: none, one or two. */
static ALWAYS_INLINE size_t descend(const struct unpacked *self, const struct descent *descent,
                                    unsigned depth, uint64_t *mapped, struct descent *next)
{
    uint64_t route = *descent->route;
    if (UNLIKELY(!(route & 1))) {
        mapped[descent->low] = mapped[descent->high] = route >> 1;
        return 0;
    }
    struct cursor at = descent->cursor;
    unsigned digit = route >> (2 * depth + 1) & 3;
    uint64_t link = at.node[digit];
    uint64_t low = (link >> LINK_SHIFT) + line_rank(QUAD, at.line, digit, at.place);
    uint64_t high =
        (link >> LINK_SHIFT) + line_rank(QUAD, at.line, digit, at.place + descent->span);
    mapped[descent->low] = low;
    mapped[descent->high] = high;
    if (link & 1)
        return 0;
    at = follow_link(self, link, low);
    *next = (struct descent){at, descent->route, high - low, descent->low, descent->high};
    if (LIKELY(at.place + (high - low) <= QUAD_DIGITS))
        return 1;
    next[1] =
        (struct descent){follow_link(self, link, high), next->route, 0, next->high, next->high};
    next->span = 0;
    next->high = next->low;
    return 2;
}

/* Starts a search's one or two descents, whose results are to go to `slot` and the next. */
static ALWAYS_INLINE size_t start_descents(const struct unpacked *self, struct search *search,
                                           uint8_t slot, struct descent *out)
{
    const uint64_t *routes = take_symbol(self, search);
    struct cursor low = enter_tree(self, search->first), high = enter_tree(self, search->end);
    bool together = low.line == high.line;
    out[0] = (struct descent){low, routes + search->first / QUAD_DIGITS / TREE_LINES,
                              (high.place - low.place) & -together, slot, slot + together};
    out[1] = (struct descent){high, routes + search->end / QUAD_DIGITS / TREE_LINES, 0, slot + 1,
                              slot + 1};
    return 2 - together;
}

/* With nothing to overlap, the shortest chain of loads wins: no lists, and no stores on the way. */
static ALWAYS_INLINE void extend_one(const struct unpacked *self, struct search *search)
{
    const uint64_t *routes = take_symbol(self, search);
    uint64_t mapped[2] = {search->first, search->end}, route[2], link[2];
    struct cursor at[2];
#pragma GCC unroll 2
    for (unsigned side = 0; side < 2; side++) {
        at[side] = enter_tree(self, mapped[side]);
        want_cursor(&at[side]);
        route[side] = routes[mapped[side] / QUAD_DIGITS / TREE_LINES];
        link[side] = ~route[side];
        mapped[side] = route[side] >>= 1;
    }
    while (!(link[0] & link[1] & 1)) {
#pragma GCC unroll 2
        for (unsigned side = 0; side < 2; side++) {
            if (link[side] & 1)
                continue;
            unsigned digit = route[side] & 3;
            route[side] >>= 2;
            link[side] = at[side].node[digit];
            mapped[side] =
                (link[side] >> LINK_SHIFT) + line_rank(QUAD, at[side].line, digit, at[side].place);
            at[side] = follow_link(self, link[side], mapped[side]);
            want_cursor(&at[side]);
        }
    }
    set_rows(self, search, mapped);
}

CPU_DISPATCH static void extend(struct task *task, const struct transform *bwt,
                                struct search *searches, size_t n)
{
    (void)task;
    const struct unpacked *self = (const struct unpacked *)bwt;
    if (n == 1) {
        extend_one(self, searches);
        return;
    }
    struct descent levels[2][2 * SEARCH_BATCH + 1];
    uint64_t mapped[2 * SEARCH_BATCH];
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        count += start_descents(self, &searches[i], 2 * i, levels[0] + count);
    for (unsigned depth = 0; count; depth++) {
        const struct descent *level = levels[depth % 2], *end = level + count;
        for (size_t i = 0; i < count; i++) {
            want_cursor(&level[i].cursor);
            __builtin_prefetch(level[i].route);
        }
        for (count = 0; level < end; level++)
            count += descend(self, level, depth, mapped, levels[~depth % 2] + count);
    }
    for (size_t i = 0; i < n; i++)
        set_rows(self, &searches[i], &mapped[2 * i]);
}

/* ---- Stepping ------------------------------------------------------------------------------ */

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

/* Not 0 if any of the eight bytes at `bytes` is `value`. */
static ALWAYS_INLINE uint64_t any_byte_is(const uint8_t *bytes, uint8_t value)
{
    const uint64_t ones = 0x0101010101010101, differences = load_u64(bytes) ^ value * ones;
    return (differences - ones) & ~differences & ones << 7;
}

static ALWAYS_INLINE uint64_t find_mark(const struct unpacked *self, uint64_t row, uint64_t before)
{
    const uint16_t *bucket = bucket_of(self, row), count = bucket[1] - bucket[0];
    const uint8_t *marks = at_offset(self, self->marks), *first = marks + before;
    if (LIKELY(!(any_byte_is(first, row) | any_byte_is(first + 8, row) | (count > BUCKET_PEEK))))
        return NO_MARK;
    const uint8_t *found = memchr(first, (uint8_t)row, count);
    return found ? (uint64_t)(found - marks) : NO_MARK;
}

/* The link of the digit at the cursor, with the digit's rank added to its position. */
static ALWAYS_INLINE uint64_t link_at(const struct cursor *cursor, uint64_t *link)
{
    unsigned digit = line_digit(QUAD, cursor->line, cursor->place);
    *link = cursor->node[digit];
    return *link + ((uint64_t)line_rank(QUAD, cursor->line, digit, cursor->place) << LINK_SHIFT);
}

/* Takes each cursor down to its leaf, whose link it gives with the rank added. */
static ALWAYS_INLINE void find_leaves(const struct unpacked *self, struct cursor *cursors, size_t n,
                                      uint64_t *leaves)
{
    uint64_t links[WALKS];
    uint8_t below[WALKS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        leaves[i] = link_at(&cursors[i], &links[i]);
        below[count] = (uint8_t)i;
        count += ~links[i] & 1;
    }
    for (n = count; n; n = count) {
        for (size_t k = 0; k < n; k++) {
            cursors[k] = follow_link(self, links[below[k]], leaves[below[k]] >> LINK_SHIFT);
            want_cursor(&cursors[k]);
        }
        count = 0;
        for (size_t k = 0; k < n; k++) {
            uint8_t i = below[count] = below[k];
            leaves[i] = link_at(&cursors[k], &links[i]);
            count += ~links[i] & 1;
        }
    }
}

static ALWAYS_INLINE void step_batch(const struct unpacked *self, struct walker *walkers, size_t n,
                                     bool marks)
{
    struct cursor cursors[WALKS];
    uint64_t leaves[WALKS];
    for (size_t i = 0; i < n; i++) {
        cursors[i] = enter_tree(self, walkers[i].row);
        want_cursor(&cursors[i]);
        if (marks)
            __builtin_prefetch(bucket_of(self, walkers[i].row));
    }
    for (size_t i = 0; marks && i < n; i++)
        walkers[i].mark = enter_bucket(self, walkers[i].row);
    find_leaves(self, cursors, n, leaves);
    for (size_t i = 0; i < n; i++) {
        struct walker *walker = &walkers[i];
        if (marks)
            walker->mark = find_mark(self, walker->row, walker->mark);
        walker->symbol = (uint8_t)(leaves[i] >> 1);
        walker->row = map_row(&self->bwt, walker->symbol, walker->row, leaves[i] >> LINK_SHIFT);
    }
}

CPU_DISPATCH static void step(struct task *task, const struct transform *bwt,
                              struct walker *walkers, size_t n, bool marks)
{
    (void)task;
    const struct unpacked *self = (const struct unpacked *)bwt;
    for (size_t done = 0; done < n; done += WALKS) {
        if (marks)
            step_batch(self, walkers + done, min_u64(n - done, WALKS), true);
        else
            step_batch(self, walkers + done, min_u64(n - done, WALKS), false);
    }
}

static void verify(struct task *task, const struct transform *bwt)
{
    const struct transform *packed = &((const struct unpacked *)bwt)->blocks->bwt;
    packed->ops->verify(task, packed);
}

const struct transform_ops unpacked_ops = {
    .begin = begin, .extend = extend, .step = step, .verify = verify};
