/* Cuts a window into blocks and groups. */
#include "engine/lcsa/window.h"

#include "io/machine.h"

uint64_t window_spread(uint64_t n, uint64_t i, uint64_t count)
{
    return (2 * i + 1) * window_count(n) / (2 * count) * WINDOW_ROWS;
}

/* The last of the rows [first, last] whose LCP is least. */
static ALWAYS_INLINE size_t shallowest(const uint16_t *lcps, size_t first, size_t last)
{
    uint32_t best = UINT32_MAX;
    for (uint32_t row = first; row <= last; row++) {
        uint32_t rank = (uint32_t)lcps[row] << 16 | (UINT16_MAX - row);
        best = rank < best ? rank : best;
    }
    return UINT16_MAX - (best & UINT16_MAX);
}

static CPU_DISPATCH void take_differences(struct window *window, uint64_t n, size_t block_rows)
{
    size_t rows = window->rows;
    for (size_t row = 1; row < rows; row++)
        window->differences[row] =
            difference_of(window->positions[row - 1], window->positions[row], n);
    window->differences[0] = 0;
    for (size_t row = 0; rows - row > block_rows;) {
        row = shallowest(window->lcps, row + block_rows / 2 + 1, row + block_rows);
        window->differences[row] = 0;
    }
}

int window_read(struct window *window, const struct source *source, uint64_t first,
                size_t block_rows)
{
    uint64_t n = source->job->length;
    window->first = first;
    window->rows = min_u64(n - first, WINDOW_ROWS - first % WINDOW_ROWS);
    window->lcps[window->rows] = 0;
    struct suffix_rows columns = {window->positions, window->lcps, window->branches, NULL};
    TRY(suffix_order_read(source->order, first, min_u64(n - first, window->rows + 1), &columns));
    take_differences(window, n, block_rows);
    return 0;
}

size_t window_group_end(const struct window *window, size_t row, size_t group_rows)
{
    const uint16_t *lcps = window->lcps;
    size_t last = min_u64(window->rows, row + group_rows), end = row + 1;
    unsigned least_inside = DEPTH_CAP;
    for (size_t next = row + 1;; next++) {
        end = lcps[next] <= least_inside ? next : end;
        least_inside = lcps[next] < least_inside ? lcps[next] : least_inside;
        if (next == last || least_inside < lcps[row] || !window->differences[next])
            return end;
    }
}
