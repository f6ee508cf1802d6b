/* Searching and stepping through blocks, on any device. */
#include "engine/shared/bwt/blocks.h"

#include <stdlib.h>

#include "engine/shared/bwt/unpacked.h"

enum {
    VISITS_AHEAD = 256,
    EXPANDED_PER_STEP = 128, /* rows that can be expanded in the time of one step */
    UNPACKED_PER_STEP = 64,  /* and unpacked */
    MOST_STRETCH_BLOCKS = 1 << 16
};

/* A block and its rows. */
struct place {
    uint64_t block, first, end;
};

/* Resident reads only. */
static struct place find_place(struct task *task, const struct blocks *blocks, uint64_t row)
{
    uint64_t stretch = row / STRETCH_ROWS, base = stretch * STRETCH_ROWS;
    uint64_t above = section_u64(task, blocks->stretches, stretch + 1);
    struct place place = {section_u64(task, blocks->stretches, stretch), base, base + STRETCH_ROWS};
    section_require(task, blocks->stretches, above - place.block - 1 < MOST_STRETCH_BLOCKS,
                    "a stretch has no blocks, or too many");
    while (above - place.block > 1) {
        uint64_t middle = place.block + (above - place.block) / 2;
        uint64_t start = base + section_u32(task, blocks->starts, middle);
        bool after = start <= row;
        place.block = after ? middle : place.block;
        place.first = after ? start : place.first;
        place.end = after ? place.end : start;
        above = after ? above : middle;
    }
    place.end = min_u64(place.end, blocks->bwt.rows);
    return place;
}

static void want_block(struct task *task, const struct blocks *blocks, struct place place)
{
    section_want(task, blocks->bwt.section, place.block * BLOCK_BYTES, BLOCK_BYTES);
}

static uint64_t counter_item(uint64_t row, unsigned symbol)
{
    return row / STRETCH_ROWS * COUNTERS + symbol;
}

static struct counter counter_at(struct task *task, const struct blocks *blocks, uint64_t row,
                                 unsigned symbol)
{
    return counter_unpack(section_u64(task, blocks->counters, counter_item(row, symbol)));
}

void blocks_fetch(struct task *task, const struct blocks *blocks, uint64_t number,
                  struct bwt_block *block)
{
    const struct section *section = blocks->bwt.section;
    const uint8_t *bytes = section_item(task, section, number, BLOCK_BYTES);
    /* A dozen cache misses in a chain would take longer than streaming all of it in. */
    for (size_t at = 0; at < BLOCK_BYTES; at += 64)
        __builtin_prefetch(bytes + at);
    section_require(task, section, block_parse(bytes, block), "the parts of a block do not fit");
}

static void fetch_place(struct task *task, const struct blocks *blocks, struct place place,
                        struct bwt_block *block)
{
    blocks_fetch(task, blocks, place.block, block);
    section_require(task, blocks->starts, block->rows == place.end - place.first,
                    "it disagrees with a block");
}

uint64_t blocks_base(struct task *task, const struct blocks *blocks, const struct bwt_block *block,
                     struct counter counter)
{
    section_require(task, blocks->counters,
                    counter.offset + counter.width <= 8 * (block->mark_lows - block->counts),
                    "a count lies outside its block");
    uint64_t bits = load_u64(block->counts + counter.offset / 8) >> counter.offset % 8;
    return counter.base + (bits & low_mask(counter.width));
}

/* ---- Searching ----------------------------------------------------------------------------- */

static void begin(struct task *task, const struct transform *bwt, struct search *search)
{
    grams_begin(task, &((const struct blocks *)bwt)->grams, search);
}

/* Maps a boundary between rows, which may be at either end of the place. */
static uint64_t map_in_place(struct task *task, const struct blocks *blocks, struct place place,
                             uint8_t symbol, uint64_t row)
{
    struct counter counter = counter_at(task, blocks, place.first, symbol);
    struct bwt_block block;
    fetch_place(task, blocks, place, &block);
    uint64_t mapped =
        blocks_base(task, blocks, &block, counter) + block_rank(&block, symbol, row - place.first);
    return map_boundary(&blocks->bwt, symbol, row, mapped);
}

/* One round, of one read or two, for each search. */
static void extend(struct task *task, const struct transform *bwt, struct search *searches,
                   size_t n)
{
    const struct blocks *blocks = (const struct blocks *)bwt;
    for (struct search *search = searches; search < searches + n; search++) {
        uint8_t symbol = search->pattern[--search->left];
        struct place low = find_place(task, blocks, search->first), high = low;
        want_block(task, blocks, low);
        if (search->end > low.end) {
            high = find_place(task, blocks, search->end - 1);
            want_block(task, blocks, high);
            section_want(task, blocks->counters, 8 * counter_item(high.first, symbol), 8);
        }
        search->first = map_in_place(task, blocks, low, symbol, search->first);
        search->end = map_in_place(task, blocks, high, symbol, search->end);
    }
}

/* ---- Stepping ------------------------------------------------------------------------------ */

/* Walkers whose rows ascend within one block. */
struct visit {
    struct place place;
    struct walker *walkers;
    size_t count;
};

static void step_each(struct task *task, const struct blocks *blocks, const struct visit *visit,
                      bool marks)
{
    struct bwt_block block;
    fetch_place(task, blocks, visit->place, &block);
    for (struct walker *walker = visit->walkers; walker < visit->walkers + visit->count; walker++) {
        uint32_t row = walker->row - visit->place.first, rank;
        walker->mark = NO_MARK;
        if (marks && block_marked(&block, row, &rank))
            walker->mark = rank + blocks_base(task, blocks, &block,
                                              counter_at(task, blocks, walker->row, MARK_COUNTER));
        walker->symbol = block_access(&block, row, &rank);
        uint64_t base = blocks_base(task, blocks, &block,
                                    counter_at(task, blocks, walker->row, walker->symbol));
        walker->row = map_row(&blocks->bwt, walker->symbol, walker->row, base + rank);
    }
}

static void *create_rows(void)
{
    return malloc(sizeof(struct block_rows));
}

static const struct task_local expanded_rows = {create_rows, free};

/* The same for a crowded block, in one pass over its rows. */
static void step_all(struct task *task, const struct blocks *blocks, const struct visit *visit)
{
    uint64_t next[COUNTERS], first = visit->place.first;
    section_read(task, blocks->counters, 8 * counter_item(first, 0), next, sizeof next);
    struct bwt_block block;
    fetch_place(task, blocks, visit->place, &block);
    for (unsigned symbol = 0; symbol < COUNTERS; symbol++)
        next[symbol] = blocks_base(task, blocks, &block, counter_unpack(load_u64(&next[symbol])));

    struct block_rows *rows = task_local(task, &expanded_rows); /* nothing below suspends */
    section_require(task, blocks->bwt.section, block_expand(&block, rows), "a block is unsound");
    uint32_t row = 0, mark = 0;
    for (struct walker *walker = visit->walkers; walker < visit->walkers + visit->count; walker++) {
        for (; first + row < walker->row; row++)
            next[rows->symbols[row]]++;
        while (mark < block.marks && rows->marks[mark] < row)
            mark++;
        bool marked = mark < block.marks && rows->marks[mark] == row;
        walker->mark = marked ? next[MARK_COUNTER] + mark : NO_MARK;
        walker->symbol = rows->symbols[row];
        walker->row = map_row(&blocks->bwt, walker->symbol, walker->row, next[walker->symbol]);
    }
}

static struct visit plan_visit(struct task *task, const struct blocks *blocks,
                               struct walker *walkers, size_t n)
{
    struct visit visit = {find_place(task, blocks, walkers->row), walkers, 1};
    while (visit.count < n && walkers[visit.count].row < visit.place.end &&
           walkers[visit.count].row >= walkers[visit.count - 1].row)
        visit.count++;
    want_block(task, blocks, visit.place);
    section_want(task, blocks->counters, 8 * counter_item(visit.place.first, 0), 8 * COUNTERS);
    return visit;
}

/* Each block is read once if the rows ascend, and reads run ahead of the work. */
static void step(struct task *task, const struct transform *bwt, struct walker *walkers, size_t n,
                 bool marks)
{
    const struct blocks *blocks = (const struct blocks *)bwt;
    struct visit ring[VISITS_AHEAD];
    size_t ahead = min_u64(task_window(task), VISITS_AHEAD), planned = 0, next = 0;
    for (size_t done = 0; done < planned || next < n; done++) {
        if (done == planned || (next < n && planned - done <= ahead / 4 * 3)) {
            do {
                ring[planned % VISITS_AHEAD] = plan_visit(task, blocks, walkers + next, n - next);
                next += ring[planned++ % VISITS_AHEAD].count;
            } while (next < n && planned - done < ahead);
            if (done)
                task_submit(task);
        }
        const struct visit *visit = &ring[done % VISITS_AHEAD];
        if ((visit->count - 1) * EXPANDED_PER_STEP >
            visit->place.end - visit->place.first + COUNTERS)
            step_all(task, blocks, visit);
        else
            step_each(task, blocks, visit, marks);
    }
}

/* ---- Opening ------------------------------------------------------------------------------- */

struct loaded_blocks {
    struct blocks blocks;
    struct section section;
    _Alignas(64) uint8_t bytes[];
};

/* Unpacked if there is room, and otherwise as it is. */
static struct transform *load(struct task *task, const struct transform *bwt, uint64_t steps,
                              uint64_t memory, bool marks)
{
    const struct blocks *blocks = (const struct blocks *)bwt;
    uint64_t room = unpacked_room(blocks, marks, memory);
    if (room && steps >= bwt->rows / UNPACKED_PER_STEP) {
        struct transform *unpacked = task_alloc(task, room, 1);
        if (unpack_blocks(task, blocks, marks, unpacked, room))
            return unpacked;
        task_free(task, unpacked);
    }
    uint64_t size = sizeof(struct loaded_blocks) + bwt->section->size + SECTION_SLACK;
    if (section_is_loaded(bwt->section) || size > memory || steps < section_pages(bwt->section))
        return NULL;
    struct loaded_blocks *copy = task_alloc(task, size, 1);
    copy->blocks = *blocks;
    copy->blocks.bwt.section = load_section(task, bwt->section, copy->bytes, &copy->section);
    return &copy->blocks.bwt;
}

static void verify(struct task *task, const struct transform *bwt)
{
    const struct blocks *blocks = (const struct blocks *)bwt;
    blocks_scan(task, blocks, NULL, NULL);
    grams_verify(task, &blocks->grams, bwt);
}

static const struct transform_ops blocks_ops = {
    .begin = begin, .extend = extend, .step = step, .load = load, .verify = verify};

static const struct transform *unpack_for_good(struct task *task, struct segment *segment,
                                               const struct blocks *blocks, uint64_t room)
{
    void *arena = pool_alloc(segment->pool, room, 1);
    if (!arena)
        task_raise(task, pool_failure(segment->pool));
    uint64_t used = unpack_blocks(task, blocks, true, arena, room);
    if (!used) {
        pool_free(segment->pool, arena);
        return &blocks->bwt;
    }
    segment_unload(segment, blocks->bwt.section);
    segment_unload(segment, blocks->counters);
    arena = pool_resize(segment->pool, arena, used, 1);
    if (!arena)
        task_raise(task, pool_failure(segment->pool));
    return arena;
}

const struct transform *blocks_open(struct task *task, struct segment *segment, uint64_t n,
                                    uint64_t memory)
{
    struct blocks *blocks = segment_alloc(task, segment, 1, sizeof *blocks);
    const struct section *section =
        segment_section(task, segment, BLOCKS_NAME, BLOCKS_VERSION, BLOCK_BYTES);
    const uint64_t *facts = section->facts;
    section_require(task, section,
                    section->size % BLOCK_BYTES == 0 &&
                        divide_up(n, BLOCK_ROWS) <= section->size / BLOCK_BYTES &&
                        facts[BLOCKS_PRIMARY] < n && facts[BLOCKS_LAST] < 256 &&
                        facts[BLOCKS_LAST_ROW] < n && facts[BLOCKS_MARKS] <= n,
                    "its facts do not fit the text");
    blocks->bwt = (struct transform){.ops = &blocks_ops,
                                     .section = section,
                                     .rows = n,
                                     .primary = facts[BLOCKS_PRIMARY],
                                     .last_row = facts[BLOCKS_LAST_ROW],
                                     .marks = facts[BLOCKS_MARKS],
                                     .last = facts[BLOCKS_LAST],
                                     .paged = true};
    blocks->counters = segment_section(task, segment, COUNTERS_NAME, BLOCKS_VERSION, 8);
    blocks->stretches = segment_section(task, segment, STRETCHES_NAME, BLOCKS_VERSION, 8);
    blocks->starts = segment_section(task, segment, STARTS_NAME, BLOCKS_VERSION, 4);
    grams_open(task, segment, n, &blocks->grams);

    uint64_t room = segment->in_memory ? unpacked_room(blocks, true, memory) : 0;
    return room ? unpack_for_good(task, segment, blocks, room) : &blocks->bwt;
}
