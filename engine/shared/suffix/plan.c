#include "engine/shared/suffix/plan.h"

#include "engine/shared/suffix/column.h"
#include "engine/shared/suffix/order.h"

#define MIB (UINT64_C(1) << 20)

/* Memory in sixteenths of a byte for each byte of text. */
enum {
    SORT_COST = 88,   /* text, suffix array, escapes, and a bit vector with ranks */
    PIVOT_COST = 115, /* three times the text, Z values and a bit vector */
    BLOCK_COST = 49   /* an LF mapping at its largest, and a gap array */
};

/* Scratch space in bits for each row. */
enum {
    LCP_BITS = 16,
    PAIR_BITS = 64 + LCP_BITS,
    SCRATCH_GOAL_BITS = 53, /* positions, LCPs and pairs: with the text, under 8 bytes a row */
    LCP_ROOM_MIN_BITS = 18
};

enum {
    MEMORY_MIN = 1 << 20,
    THREAD_MEMORY_MIN = 4 << 20,
    TABLE_BYTES = 384 << 10, /* what does not grow with the budget */
    BUCKET_BYTES_MIN = 256,
    WINDOW_MAX = 128 << 10,
    SORTERS_MAX = 8, /* more would mean smaller tiles, and as much more work to join them */
    BUDGETS_MAX = 64 /* past this many times the budget, two segments are the lesser evil */
};

static uint64_t align_down(uint64_t size)
{
    return size - size % COLUMN_ALIGN;
}

static uint64_t align_up(uint64_t size)
{
    return align_down(size + COLUMN_ALIGN - 1);
}

bool sort_plan_make(uint64_t n, uint64_t memory, unsigned threads, struct sort_plan *plan)
{
    if (memory < MEMORY_MIN || n / BUDGETS_MAX > memory || n > PLAN_LENGTH_MAX)
        return false;
    plan->threads = (unsigned)max_u64(1, min_u64(threads, memory / THREAD_MEMORY_MIN));
    plan->sorters = (unsigned)min_u64(plan->threads, SORTERS_MAX);

    /* A thread's buffers hold 40 windows and 4 KiB a shard, or else 24 bytes a row of a batch. */
    uint64_t buffers = memory / 16 / plan->threads;
    plan->window = align_down(min_u64(buffers / 64, WINDOW_MAX));
    plan->shards = (unsigned)min_u64(buffers / (16 << 10), PLAN_SHARDS_MAX);
    plan->batch = align_down(min_u64(buffers / 24, PLAN_BATCH_MAX));

    uint64_t sixteenths = (memory - memory / 16 - TABLE_BYTES) * 16;
    uint64_t tile = sixteenths / max_u64(PIVOT_COST, (uint64_t)SORT_COST * plan->sorters);
    plan->tile = align_down(min_u64(tile, 1024 * MIB));
    plan->block = align_down(min_u64(sixteenths / BLOCK_COST, (uint64_t)plan->shards << 31));
    plan->chunk = align_down(min_u64(sixteenths / 32, 2048 * MIB));
    plan->bucket_bytes = align_down(sixteenths / 32);
    uint64_t chunks = n / plan->chunk + 2;
    return chunks * chunks * BUCKET_BYTES_MIN <= plan->bucket_bytes;
}

uint64_t sort_plan_tile_size(const struct sort_plan *plan, uint64_t block)
{
    uint64_t rounds = divide_up(block, plan->tile * plan->sorters);
    return align_up(divide_up(block, rounds * plan->sorters));
}

unsigned position_width(uint64_t n)
{
    return n > 1 ? bit_length(n - 1) : 1;
}

/* What the LCPs and the pairs of a slice may take together. */
static unsigned lcp_room_bits(uint64_t n)
{
    unsigned width = position_width(n);
    return width + LCP_ROOM_MIN_BITS < SCRATCH_GOAL_BITS ? SCRATCH_GOAL_BITS - width
                                                         : LCP_ROOM_MIN_BITS;
}

uint64_t lcp_slice_rows(uint64_t n, uint64_t done)
{
    uint64_t rows = (n * lcp_room_bits(n) - done * LCP_BITS) / PAIR_BITS;
    return min_u64(max_u64(rows, 1), n - done);
}

uint64_t sort_scratch_bytes(uint64_t n, unsigned columns)
{
    /* The BWT, a byte a row for gaps, a bit for comparisons, and what is not yet given back. */
    unsigned bits = 8 + 8 + 1 + 3;
    if (columns & SUFFIX_LCP)
        bits = (unsigned)max_u64(bits, lcp_room_bits(n) + (columns & SUFFIX_BWT ? 8 : 0));
    return divide_up(n, 8) * (position_width(n) + bits);
}
