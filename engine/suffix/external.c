/*
 * The construction has two levels. Parts are sorted in memory, several at once, and merged into a
 * block; blocks are merged into the order. Both merges go by gap arrays, after Kärkkäinen, Kempa
 * and Puglisi, "Parallel External Memory Suffix Sorting". A gap array costs a step for each later
 * byte of its level, so blocks are as large as its counting allows, which is more than would sort.
 */
#include "engine/suffix/external.h"

#include "engine/suffix/lcp.h"
#include "engine/suffix/merge.h"
#include "engine/suffix/part.h"
#include "engine/suffix/pivot.h"
#include "engine/suffix/stream.h"
#include "io/machine.h"

enum {
    RECORDS_AT_ONCE = 8192
};

/* Cuts text[begin, end) into runs. Call close_level() whatever the result. */
static int open_level(const struct job *job, uint64_t begin, uint64_t end, uint64_t run_size,
                      struct level *level)
{
    *level = (struct level){.count = divide_up(end - begin, run_size)};
    POOL_NEW(job->pool, level->runs, level->count);
    for (uint64_t i = 0; i < level->count; i++, begin += run_size)
        level->runs[i] = (struct run){.begin = begin, .end = min_u64(begin + run_size, end)};
    TRY(column_open(job->scratch, position_width(job->length), &level->positions));
    TRY(column_open(job->scratch, 8, &level->bwt));
    return scratch_open(job->scratch, &level->gaps);
}

static void close_level(const struct job *job, struct level *level)
{
    pool_free(job->pool, level->runs);
    column_close(&level->positions);
    column_close(&level->bwt);
    scratch_close(level->gaps);
}

struct parts {
    struct sorting *sorting;
    struct level level;
};

static int sort_part(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    struct parts *parts = context;
    return part_sort(parts->sorting, &parts->level, &parts->level.runs[item]);
}

static int order_parts(struct parts *parts, const struct run *block)
{
    struct sorting *sorting = parts->sorting;
    struct level *level = &parts->level;
    TRY(open_level(sorting->job, block->begin, block->end,
                   sort_plan_part_size(&sorting->plan, run_rows(block)), level));
    for (uint64_t i = 0; i < level->count; i++) {
        TRY(sorting_advance(sorting, "sorting", 0));
        TRY(pivot_mark(sorting, &level->runs[i]));
    }
    TRY(parallel_each(sorting->plan.sorters, level->count, sort_part, parts));
    for (uint64_t i = level->count - 1; i-- > 0;)
        TRY(stream_tail(sorting, level, &level->runs[i]));
    return 0;
}

static int sort_block(struct sorting *sorting, const struct level *blocks, struct run *block)
{
    struct parts parts = {.sorting = sorting};
    sorting->block_end = block->end;
    int code = order_parts(&parts, block);
    if (!code)
        code = merge_level(sorting, &parts.level, blocks, block, "sorting");
    close_level(sorting->job, &parts.level);
    return code;
}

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

static int sort_blocks(struct sorting *sorting, unsigned columns, struct level *blocks,
                       struct external_order *order)
{
    const struct job *job = sorting->job;
    TRY(open_level(job, 0, job->length, sorting->plan.block, blocks));
    TRY(scratch_open(job->scratch, &sorting->greater));
    for (uint64_t i = blocks->count; i-- > 0;) {
        TRY(sort_block(sorting, blocks, &blocks->runs[i]));
        if (i + 1 < blocks->count)
            TRY(stream_tail(sorting, blocks, &blocks->runs[i]));
    }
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
        uint64_t size = min_u64(plan->block, n - begin), part = sort_plan_part_size(plan, size);
        for (uint64_t end = part; end < size; end += part)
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
    int code = sort_blocks(&sorting, request->columns, &blocks, order);
    close_level(job, &blocks);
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
