#include "engine/shared/suffix/block.h"

#include "engine/shared/suffix/merge.h"
#include "engine/shared/suffix/pivot.h"
#include "engine/shared/suffix/stream.h"
#include "engine/shared/suffix/tile.h"
#include "io/base/machine.h"

int level_open(const struct job *job, uint64_t begin, uint64_t end, uint64_t run_size,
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

void level_close(const struct job *job, struct level *level)
{
    pool_free(job->pool, level->runs);
    column_close(&level->positions);
    column_close(&level->bwt);
    scratch_close(level->gaps);
}

struct tiles {
    struct sorting *sorting;
    struct level level;
};

static int sort_tile(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    struct tiles *tiles = context;
    return tile_sort(tiles->sorting, &tiles->level, &tiles->level.runs[item]);
}

static int order_tiles(struct tiles *tiles, const struct run *block)
{
    struct sorting *sorting = tiles->sorting;
    struct level *level = &tiles->level;
    TRY(level_open(sorting->job, block->begin, block->end,
                   sort_plan_tile_size(&sorting->plan, run_rows(block)), level));
    for (uint64_t i = 0; i < level->count; i++) {
        TRY(sorting_advance(sorting, "sorting", 0));
        TRY(pivot_mark(sorting, &level->runs[i]));
    }
    TRY(parallel_each(sorting->plan.sorters, level->count, sort_tile, tiles));
    for (uint64_t i = level->count - 1; i-- > 0;)
        TRY(stream_tail(sorting, level, &level->runs[i]));
    return 0;
}

static int sort_block(struct sorting *sorting, const struct level *blocks, struct run *block)
{
    struct tiles tiles = {.sorting = sorting};
    sorting->block_end = block->end;
    int code = order_tiles(&tiles, block);
    if (!code)
        code = merge_level(sorting, &tiles.level, blocks, block, "sorting");
    level_close(sorting->job, &tiles.level);
    return code;
}

int blocks_sort(struct sorting *sorting, struct level *blocks)
{
    for (uint64_t i = blocks->count; i-- > 0;) {
        TRY(sort_block(sorting, blocks, &blocks->runs[i]));
        if (i + 1 < blocks->count)
            TRY(stream_tail(sorting, blocks, &blocks->runs[i]));
    }
    return 0;
}
