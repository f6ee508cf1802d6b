/* Sorts the blocks, merges them, and then finds the LCPs. */
#include "engine/shared/suffix/external.h"

#include "engine/shared/suffix/block.h"
#include "engine/shared/suffix/lcp.h"
#include "engine/shared/suffix/merge.h"

enum {
    RECORDS_AT_ONCE = 8192
};

static void swap_columns(struct column *a, struct column *b)
{
    struct column kept = *a;
    *a = *b;
    *b = kept;
}

static int merge_blocks(struct sorting *sorting, struct level *blocks, struct external_order *order)
{
    const struct job *job = sorting->job;
    if (blocks->count == 1) {
        swap_columns(&blocks->positions, &order->positions);
        swap_columns(&blocks->bwt, &order->bwt);
        return 0;
    }
    if (blocks->positions.file)
        TRY(column_open(job->scratch, blocks->positions.width, &order->positions));
    if (blocks->bwt.file)
        TRY(column_open(job->scratch, blocks->bwt.width, &order->bwt));
    struct level whole = {.positions = order->positions, .bwt = order->bwt};
    struct run all = {.end = job->length};
    return merge_level(sorting, blocks, &whole, &all, "merging");
}

static int sort_text(struct sorting *sorting, unsigned columns, struct level *blocks,
                     struct external_order *order)
{
    const struct job *job = sorting->job;
    TRY(level_open(job, 0, job->length, sorting->plan.block, blocks));
    TRY(scratch_open(job->scratch, &sorting->greater));
    TRY(blocks_sort(sorting, blocks));
    if (!(columns & (SUFFIX_POSITION | SUFFIX_LCP)))
        column_close(&blocks->positions);
    if (!(columns & SUFFIX_BWT))
        column_close(&blocks->bwt);
    return merge_blocks(sorting, blocks, order);
}

static uint64_t total_work(uint64_t n, const struct sort_plan *plan, unsigned columns)
{
    uint64_t work = n * (WORK_SORT + WORK_MERGE);
    for (uint64_t begin = 0; begin < n; begin += plan->block) {
        uint64_t size = min_u64(plan->block, n - begin), tile = sort_plan_tile_size(plan, size);
        for (uint64_t end = tile; end < size; end += tile)
            work += (size - end) * WORK_STEP;
        work += (n - begin - size) * WORK_STEP;
    }
    if (n > plan->block)
        work += n * WORK_MERGE;
    return work + (columns & SUFFIX_LCP ? n * LCP_PASSES * WORK_LCP : 0);
}

static int add_lcps(struct sorting *sorting, const struct suffix_request *request,
                    struct external_order *order)
{
    TRY(column_open(sorting->job->scratch, 8 * sizeof(struct lcp_record), &order->lcps));
    TRY(lcp_build(sorting, &order->positions, request->lcp_cap, order->lcps.file));
    if (!(request->columns & SUFFIX_POSITION))
        column_close(&order->positions);
    return 0;
}

int external_build(const struct job *job, const struct suffix_request *request,
                   const struct sort_plan *plan, struct external_order *order)
{
    struct sorting sorting = {.job = job,
                              .plan = *plan,
                              .progress = request->progress,
                              .work = total_work(job->length, plan, request->columns)};
    struct level blocks;
    *order = (struct external_order){0};
    int code = sort_text(&sorting, request->columns, &blocks, order);
    level_close(job, &blocks);
    scratch_close(sorting.greater);
    if (!code && request->columns & SUFFIX_LCP)
        code = add_lcps(&sorting, request, order);
    if (code)
        external_close(order);
    return code;
}

static int read_lcps(const struct column *lcps, uint64_t first, size_t count,
                     const struct suffix_rows *rows)
{
    struct lcp_record records[RECORDS_AT_ONCE];
    for (size_t done = 0; done < count; done += RECORDS_AT_ONCE) {
        size_t some = min_u64(RECORDS_AT_ONCE, count - done);
        TRY(scratch_read(lcps->file, (first + done) * sizeof *records, records,
                         some * sizeof *records));
        for (size_t i = 0; rows->lcp && i < some; i++)
            rows->lcp[done + i] = records[i].lcp;
        for (size_t i = 0; rows->branch && i < some; i++)
            rows->branch[done + i] = records[i].branch;
    }
    return 0;
}

int external_read(const struct external_order *order, uint64_t first, size_t count,
                  const struct suffix_rows *rows)
{
    if (rows->position)
        TRY(column_read(&order->positions, first, count, rows->position));
    if (rows->lcp || rows->branch)
        TRY(read_lcps(&order->lcps, first, count, rows));
    return rows->bwt ? scratch_read(order->bwt.file, first, rows->bwt, count) : 0;
}

void external_discard(struct external_order *order, uint64_t end)
{
    column_discard(&order->positions, 0, end);
    column_discard(&order->lcps, 0, end);
    column_discard(&order->bwt, 0, end);
}

void external_close(struct external_order *order)
{
    column_close(&order->positions);
    column_close(&order->lcps);
    column_close(&order->bwt);
}
