/* Cuts a window into blocks and groups. */
#include "engine/kinds/lcsa/window.h"

#include "io/base/machine.h"

enum {
    SHORTEST_TIE = 4 /* rows that are worth a key of their own */
};

uint64_t window_spread(uint64_t n, uint64_t i, uint64_t count)
{
    return (2 * i + 1) * window_count(n) / (2 * count) * WINDOW_ROWS;
}

/* The last of the rows [first, last] whose LCP is least. */
static ALWAYS_INLINE size_t shallowest(const uint8_t *lcps, size_t first, size_t last)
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

int window_open(struct window *window, const struct source *source, bool has_branches)
{
    window->reader = NULL;
    window->n = source->job->length;
    window->has_branches = has_branches;
    return suffix_reader_open(source->order,
                              SUFFIX_POSITION | SUFFIX_LCP | (has_branches ? SUFFIX_BRANCH : 0),
                              &window->reader);
}

void window_close(struct window *window)
{
    suffix_reader_close(window->reader);
    window->reader = NULL;
}

void window_expect(const struct window *window, uint64_t first, uint64_t end)
{
    suffix_reader_expect(window->reader, first, end - first + 1);
}

int window_read(struct window *window, uint64_t first, size_t block_rows)
{
    uint64_t n = window->n;
    window->first = first;
    window->rows = min_u64(n - first, WINDOW_ROWS - first % WINDOW_ROWS);
    window->lcps[window->rows] = 0;
    struct suffix_rows columns = {window->positions, window->lcps,
                                  window->has_branches ? window->branches : NULL, NULL};
    TRY(suffix_reader_read(window->reader, first, min_u64(n - first, window->rows + 1), &columns));
    take_differences(window, n, block_rows);
    return 0;
}

/* Whether `row` is the first of `count` rows, 2 or more, that agree as deep as keys go. */
static ALWAYS_INLINE bool starts_tie(const struct window *window, size_t row, size_t count)
{
    const uint8_t *lcps = window->lcps + row;
    if (LIKELY((lcps[0] == DEPTH_CAP) | (lcps[1] < DEPTH_CAP)) || row + count > window->rows ||
        lcps[count - 1] < DEPTH_CAP)
        return false;
    size_t tied = 1;
    while (tied < count && lcps[tied] == DEPTH_CAP)
        tied++;
    return tied == count;
}

/* The end of the longest group from `row` that stops short of any tie of `long_tie` rows. */
static size_t longest_group(const struct window *window, size_t row, size_t last, size_t long_tie)
{
    const uint8_t *lcps = window->lcps;
    size_t end = row + 1;
    unsigned least_inside = DEPTH_CAP;
    for (size_t next = row + 1;; next++) {
        end = lcps[next] <= least_inside ? next : end;
        least_inside = lcps[next] < least_inside ? lcps[next] : least_inside;
        if (next == last || least_inside < lcps[row] || !window->differences[next] ||
            starts_tie(window, next, long_tie))
            return end;
    }
}

/* The same within a tie, leaving at least its last row for another group. */
static size_t group_of_tie(const struct window *window, size_t row, size_t last)
{
    size_t end = row + 1;
    while (end < last && window->lcps[end + 1] == DEPTH_CAP && window->differences[end])
        end++;
    return end;
}

/*
 * Bisection is at its worst when many rows of a group match, as they do in a long repeat. So a tie
 * of a third of a group or more gets groups of its own, and at least two: the key between them
 * tells a search that one comparison settles them all. That stops while the window has 2.75 times
 * the keys that full groups would take, so a text of nothing but ties pays little for it.
 */
void window_next_group(const struct window *window, size_t group_rows, struct group *group)
{
    size_t row = group->first = group->end, last = min_u64(window->rows, row + group_rows);
    bool can_afford = 4 * group->count++ * group_rows <= 11 * row;
    size_t long_tie = can_afford ? max_u64(divide_up(group_rows, 3), SHORTEST_TIE) : SIZE_MAX / 2;
    group->end = starts_tie(window, row, long_tie) ? group_of_tie(window, row, last)
                                                   : longest_group(window, row, last, long_tie);
}
