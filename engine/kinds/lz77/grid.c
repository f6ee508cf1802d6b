#include "engine/kinds/lz77/grid.h"

enum {
    NARROW_IN_MEMORY = 2048,
    NARROW_ON_DISK = 16384,
    DENSE = 256 /* left rows that cost as much to scan as a point does to report */
};

static const char ROWS_NAME[] = "points", CUTS_NAME[] = "points.cuts", MATRIX_NAME[] = "grid";

int grid_write_cuts(const struct job *job, const struct substrings *right)
{
    struct packed_writer writer;
    TRY(packed_begin(&writer, job->out, CUTS_NAME, bit_length(job->length), SECTION_PAGED));
    for (uint64_t row = 0; row < right->count; row++)
        packed_put(&writer, right->items[row].start);
    return packed_end(&writer);
}

int grid_write(const struct job *job, uint32_t *right_rows, uint32_t count)
{
    TRY(packed_write(job->out, ROWS_NAME, SECTION_PAGED, right_rows, count, sizeof *right_rows));
    return wavelet_write(job->out, job->pool, MATRIX_NAME, SECTION_PAGED, right_rows, NULL, count);
}

void grid_open(struct task *task, struct segment *segment, struct grid *grid)
{
    packed_open(task, segment, ROWS_NAME, &grid->right_rows);
    packed_open(task, segment, CUTS_NAME, &grid->cuts);
    wavelet_open(task, segment, MATRIX_NAME, &grid->matrix);
    uint64_t count = grid->cuts.count;
    section_require(task, grid->cuts.section,
                    count && count <= INT32_MAX && grid->right_rows.count == count &&
                        grid->matrix.count == count,
                    "the points are not counted alike");
    grid->count = (uint32_t)count;
    grid->narrow = segment->in_memory ? NARROW_IN_MEMORY : NARROW_ON_DISK;
}

struct grid_cursor grid_begin(struct task *task, const struct grid *grid, struct row_range left,
                              struct row_range right)
{
    struct grid_cursor cursor = {grid, left, right, left.first, {0}};
    uint32_t width = left.end - left.first;
    if (width <= grid->narrow || right.end - right.first == grid->count)
        return cursor;
    struct rectangle rectangle = {left.first, left.end, right.first, right.end};
    uint64_t points = wavelet_count(task, &grid->matrix, rectangle);
    if (points >= width / DENSE)
        return cursor;
    cursor.left.first = left.end;
    if (points)
        cursor.report = wavelet_report_begin(task, &grid->matrix, rectangle);
    return cursor;
}

static size_t scan(struct task *task, struct grid_cursor *cursor, uint64_t *rows)
{
    const struct packed *right_rows = &cursor->grid->right_rows;
    struct row_range *left = &cursor->left, right = cursor->right;
    size_t found = 0;
    while (found < GRID_BATCH / 2 && left->first < left->end) {
        if (left->first >= cursor->wanted) {
            cursor->wanted = (uint32_t)min_u64(left->end, (uint64_t)left->first + NARROW_ON_DISK);
            packed_want(task, right_rows, left->first, cursor->wanted - left->first);
        }
        size_t count = min_u64(GRID_BATCH - found, cursor->wanted - left->first);
        packed_read(task, right_rows, left->first, count, rows + found);
        left->first += count;
        for (size_t i = found, end = found + count; i < end; i++) {
            uint64_t row = rows[i];
            rows[found] = row;
            found += row - right.first < right.end - right.first;
        }
    }
    return found;
}

static size_t report(struct task *task, struct grid_cursor *cursor, uint64_t *rows)
{
    struct wavelet_run runs[WAVELET_BATCH];
    size_t found = wavelet_report_next(task, &cursor->report, runs);
    for (size_t i = 0; i < found; i++)
        rows[i] = runs[i].value;
    return found;
}

size_t grid_next(struct task *task, struct grid_cursor *cursor, uint64_t *cuts)
{
    size_t found = cursor->report.matrix ? report(task, cursor, cuts) : scan(task, cursor, cuts);
    packed_gather(task, &cursor->grid->cuts, cuts, found);
    return found;
}

void grid_end(struct task *task, struct grid_cursor *cursor)
{
    wavelet_report_end(task, &cursor->report);
}
