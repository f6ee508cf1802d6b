/*
 * Turns a range of rows into hits. Each page gets a lane, so that while R is still on disk the
 * rules of many pages are fetched in the same rounds. Once it is in RAM, that is a plain loop.
 */
#include "engine/kinds/lcsa/page.h"

enum {
    REPORT_LANES = 128,
    GROWTH = 4,
    ROWS_FOR_ALL_RULES = 16 /* for each page of R */
};

struct report {
    const struct lcsa *lcsa;
    struct rows rows;
    struct hits *hits;
};

static void report_page(struct task *lane, void *context, uint64_t number)
{
    const struct report *report = context;
    struct page page = page_open(lane, report->lcsa, number);
    uint64_t row = max_u64(report->rows.first, page.first);
    uint64_t end = min_u64(report->rows.end, page.end);
    if (row >= end)
        return;
    struct suffix_block block = page_find_block(lane, &page, row);
    struct expansion expansion;
    expansion_init(lane, &expansion, min_u64(page.end - block.first, LARGEST_BLOCK));
    for (;;) {
        uint64_t skipped = row - block.first;
        uint64_t reached = page_decode(lane, &page, &block, end, &expansion);
        report->hits->put(lane, report->hits, expansion.positions + skipped, reached - row);
        row = reached;
        if (row == end)
            break;
        page_next_block(lane, &page, &block);
    }
    task_free(lane, expansion.cells);
}

static void report_rows(struct task *task, const struct lcsa *lcsa, struct rows rows,
                        struct hits *hits)
{
    /* So many rows need much of R, which comes several times faster in order than page by page. */
    const struct section *rules = lcsa->forest.section;
    if (!section_is_loaded(rules) &&
        rows.end - rows.first >= ROWS_FOR_ALL_RULES * section_pages(rules))
        section_want(task, rules, 0, rules->size);
    pages_visit(task, lcsa, rows.first_page, rows.last_page, REPORT_LANES, report_page,
                &(struct report){lcsa, rows, hits});
}

void lcsa_report(struct task *task, const struct lcsa *lcsa, struct rows rows, struct hits *hits)
{
    /* When few hits are wanted, start with just those, and take more each time they fall short. */
    uint64_t step = max_u64(hits->wanted, 1);
    for (; step < rows.end - rows.first; step *= GROWTH) {
        struct rows part =
            directory_find_rows(task, &lcsa->directory, rows.first, rows.first + step);
        report_rows(task, lcsa, part, hits);
        rows.first = part.end;
        rows.first_page = part.last_page;
    }
    if (rows.first < rows.end)
        report_rows(task, lcsa, rows, hits);
}
