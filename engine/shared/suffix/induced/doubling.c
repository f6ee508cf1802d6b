/*
 * After Larsson and Sadakane, "Faster Suffix Sorting". Rows that agree in their first `depth`
 * symbols are a tie, and a position's rank is the first row of its tie. Sorting each tie by the
 * ranks `depth` positions on doubles the depth.
 */
#include "engine/shared/suffix/induced/doubling.h"

enum {
    REPORT_WORK = 1 << 20
};

struct doubling {
    const struct tier *tier;
    void *ranks;
    uint64_t *starts;
    uint64_t depth, work, random;
};

static uint64_t row_at(const struct doubling *doubling, uint64_t row)
{
    return item_get(doubling->tier->rows, doubling->tier->widths.row, row);
}

static uint64_t key_at(const struct doubling *doubling, uint64_t row)
{
    const struct tier *tier = doubling->tier;
    uint64_t later = row_at(doubling, row) + doubling->depth;
    return later < tier->length ? item_get(doubling->ranks, tier->widths.row, later) + 1 : 0;
}

static void swap_rows(const struct doubling *doubling, uint64_t a, uint64_t b)
{
    const struct tier *tier = doubling->tier;
    uint64_t kept = row_at(doubling, a);
    item_set(tier->rows, tier->widths.row, a, row_at(doubling, b));
    item_set(tier->rows, tier->widths.row, b, kept);
}

static int count_work(struct doubling *doubling)
{
    return ++doubling->work % REPORT_WORK
               ? 0
               : progress_report(doubling->tier->progress, "sorting", 0, 1);
}

/* Three-way quicksort, which marks where the new ties start. */
static int split_tie(struct doubling *doubling, uint64_t first, uint64_t end)
{
    while (end - first > 1) {
        doubling->random = doubling->random * UINT64_C(6364136223846793005) + 1;
        uint64_t pivot = key_at(doubling, first + (doubling->random >> 20) % (end - first));
        uint64_t low = first, high = end;
        for (uint64_t row = first; row < high;) {
            uint64_t key = key_at(doubling, row);
            if (key < pivot)
                swap_rows(doubling, row++, low++);
            else if (key > pivot)
                swap_rows(doubling, row, --high);
            else
                row++;
            TRY(count_work(doubling));
        }
        bits_set(doubling->starts, low);
        if (high < end)
            bits_set(doubling->starts, high);
        if (low - first < end - high) {
            TRY(split_tie(doubling, first, low));
            first = high;
        } else {
            TRY(split_tie(doubling, high, end));
            end = low;
        }
    }
    return 0;
}

static void invert_chunk(const struct tier *tier, void *context, uint64_t first, uint64_t end)
{
    const void *ranks = ((const struct doubling *)context)->ranks;
    unsigned width = tier->widths.row;
    for (uint64_t at = first; at < end; at++) {
        uint64_t ahead = item_get(ranks, width, min_u64(at + TIER_AHEAD, end - 1));
        __builtin_prefetch(item_at(tier->rows, width, ahead), 1);
        item_set(tier->rows, width, item_get(ranks, width, at), at);
    }
}

static int rank_rows(struct doubling *doubling, uint64_t first, uint64_t end)
{
    for (uint64_t row = first, rank = first; row < end; row++) {
        rank = bits_get(doubling->starts, row) ? row : rank;
        item_set(doubling->ranks, doubling->tier->widths.row, row_at(doubling, row), rank);
        TRY(count_work(doubling));
    }
    return 0;
}

/* The first row from `row` on that is tied with the one before, or else the end. */
static uint64_t next_tied(const struct doubling *doubling, uint64_t row)
{
    uint64_t n = doubling->tier->length;
    for (; row < n; row = (row | 63) + 1) {
        uint64_t word = ~doubling->starts[row / 64] >> row % 64;
        if (word)
            return min_u64(row + word_first(word), n);
    }
    return n;
}

/* At depth 0 it only gives the ties their ranks. */
static int visit_ties(struct doubling *doubling, bool *found)
{
    const struct tier *tier = doubling->tier;
    uint64_t n = tier->length, fetched = 0;
    *found = false;
    for (uint64_t end = 0, row; (row = next_tied(doubling, end)) < n; *found = true) {
        end = bits_next(doubling->starts, row, n);
        for (fetched = max_u64(fetched, row); fetched < min_u64(row + 4 * TIER_AHEAD, n);) {
            for (uint64_t tied = fetched - 1; tied <= fetched; tied++)
                __builtin_prefetch(item_at(doubling->ranks, tier->widths.row,
                                           min_u64(row_at(doubling, tied) + doubling->depth, n)));
            fetched = next_tied(doubling, fetched + 1);
        }
        if (doubling->depth)
            TRY(split_tie(doubling, row - 1, end));
        TRY(rank_rows(doubling, row - 1, end));
    }
    return 0;
}

int doubling_sort(const struct tier *tier, void *ranks, uint64_t *starts)
{
    struct doubling doubling = {.tier = tier, .ranks = ranks, .starts = starts};
    TRY(tier_each(tier, tier->length, CHUNKS_AT_ONCE, invert_chunk, &doubling));
    for (bool found = true; found; doubling.depth = max_u64(2 * doubling.depth, 1))
        TRY(visit_ties(&doubling, &found));
    return 0;
}
