/* Reading all the blocks in order, and checking everything that counts them. */
#include "engine/shared/bwt/blocks.h"

enum {
    BLOCKS_AHEAD = 64
};

struct scan {
    struct task *task;
    const struct blocks *blocks;
    struct block_rows rows;
    uint64_t row, block;
    uint64_t first[COUNTERS]; /* C, and 0 for marks */
    uint64_t next[COUNTERS];  /* `first`, plus the occurrences before `row` */
    uint64_t counters[COUNTERS];
};

static void count_rows(struct scan *scan, const struct bwt_block *block)
{
    uint32_t counts[COUNTERS] = {[MARK_COUNTER] = block->marks};
    tally_symbols(scan->rows.symbols, block->rows, counts);
    for (unsigned c = 0; c < COUNTERS; c++)
        scan->next[c] += counts[c];
}

static void enter_stretch(struct scan *scan)
{
    const struct blocks *blocks = scan->blocks;
    uint64_t stretch = scan->row / STRETCH_ROWS;
    section_read(scan->task, blocks->counters, stretch * sizeof scan->counters, scan->counters,
                 sizeof scan->counters);
    section_require(scan->task, blocks->stretches,
                    section_u64(scan->task, blocks->stretches, stretch) == scan->block,
                    "a stretch starts at the wrong block");
    for (unsigned c = 0; stretch == 0 && c < MARK_COUNTER; c++)
        scan->first[c] = scan->next[c] = counter_unpack(load_u64(&scan->counters[c])).base;
}

static void expand_next(struct scan *scan, struct bwt_block *block)
{
    struct task *task = scan->task;
    const struct blocks *blocks = scan->blocks;
    uint64_t offset = scan->row % STRETCH_ROWS;
    if (offset == 0)
        enter_stretch(scan);
    section_require(task, blocks->starts, section_u32(task, blocks->starts, scan->block) == offset,
                    "a block starts at the wrong row");
    uint64_t ahead = min_u64(task_window(task) / 2, BLOCKS_AHEAD);
    if (scan->block % ahead == 0) {
        section_want(task, blocks->bwt.section, scan->block * BLOCK_BYTES, 2 * ahead * BLOCK_BYTES);
        task_submit(task);
    }
    blocks_fetch(task, blocks, scan->block, block);
    section_require(task, blocks->bwt.section,
                    block->rows <= min_u64(STRETCH_ROWS - offset, blocks->bwt.rows - scan->row) &&
                        block->marks <= blocks->bwt.marks - scan->next[MARK_COUNTER] &&
                        block_expand(block, &scan->rows),
                    "a block is unsound");
    for (unsigned c = 0; c < COUNTERS; c++) {
        struct counter counter = counter_unpack(load_u64(&scan->counters[c]));
        section_require(task, blocks->bwt.section,
                        blocks_base(task, blocks, block, counter) == scan->next[c],
                        "a block's counts are wrong");
    }
}

static void check_totals(const struct scan *scan)
{
    const struct blocks *blocks = scan->blocks;
    bool sound = scan->first[0] == 0 && scan->next[MARK_COUNTER] == blocks->bwt.marks &&
                 scan->first[blocks->bwt.last] == blocks->bwt.last_row;
    for (unsigned c = 0; c < 256 && sound; c++)
        sound = scan->next[c] == (c < 255 ? scan->first[c + 1] : blocks->bwt.rows);
    section_require(scan->task, blocks->counters, sound, "the totals disagree with the blocks");
    uint64_t stretches = divide_up(blocks->bwt.rows, STRETCH_ROWS);
    section_require(scan->task, blocks->stretches,
                    section_u64(scan->task, blocks->stretches, stretches) == scan->block,
                    "the last stretch ends at the wrong block");
}

static void check_grams(const struct scan *scan)
{
    for (unsigned c = 0; c < 256; c++) {
        struct search listed = {&(uint8_t){c}, 1, 0, 0};
        grams_begin(scan->task, &scan->blocks->grams, &listed);
        section_require(scan->task, scan->blocks->counters,
                        listed.end - listed.first == scan->next[c] - scan->first[c] &&
                            (listed.first == scan->first[c] || listed.first == listed.end),
                        "the table of q-grams disagrees with the blocks");
    }
}

bool blocks_scan(struct task *task, const struct blocks *blocks, block_visitor *visit,
                 void *context)
{
    struct scan *scan = task_alloc(task, 1, sizeof *scan);
    scan->task = task;
    scan->blocks = blocks;
    scan->row = scan->block = scan->next[MARK_COUNTER] = 0;
    bool going = true;
    for (struct bwt_block block; going && scan->row < blocks->bwt.rows; scan->block++) {
        expand_next(scan, &block);
        going = !visit || visit(context, scan->row, &block, &scan->rows);
        count_rows(scan, &block);
        scan->row += block.rows;
    }
    if (going)
        check_totals(scan);
    if (!visit) /* decoding the text must not hang on a table that only searches need */
        check_grams(scan);
    task_free(task, scan);
    return going;
}
