/*
 * The points of the index. Each is a cut in the text, with a left row (the rank of the relevant
 * substring before it, read backwards) and a right row (that of the suffix after it).
 *
 * The packed array "points" gives the right row of each left row, "points.cuts" the cut of each
 * right row, and the wavelet matrix "grid" holds the first of these once more. A rectangle that is
 * narrow or dense is scanned in the array, and any other is searched in the matrix.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_GRID_H
#define QUIRE_ENGINE_KINDS_LZ77_GRID_H

#include "engine/kinds/lz77/trie.h"
#include "engine/shared/grammar/substrings.h"
#include "layout/succinct/packed.h"
#include "layout/succinct/wavelet.h"

enum {
    GRID_BATCH = 512
};

struct grid {
    struct packed right_rows, cuts;
    struct wavelet matrix;
    uint32_t count;
    uint32_t narrow; /* left rows that cost less to scan than one descent of the matrix */
};

/* The starts of the right strings, in the order of their rows. */
int grid_write_cuts(const struct job *job, const struct substrings *right);

/* The rest. Reorders `right_rows`. */
int grid_write(const struct job *job, uint32_t *right_rows, uint32_t count);

/* Reads nothing. */
void grid_open(struct task *task, struct segment *segment, struct grid *grid);

/* A listing of the points in a rectangle: O((1 + k) lg count) time for k of them. */
struct grid_cursor {
    const struct grid *grid;
    struct row_range left, right; /* `left` is what remains to be scanned */
    uint32_t wanted;              /* left rows before this have been asked for */
    struct wavelet_report report;
};

struct grid_cursor grid_begin(struct task *task, const struct grid *grid, struct row_range left,
                              struct row_range right);

/* Gives up to GRID_BATCH more cuts, unchecked. 0 at the end. */
size_t grid_next(struct task *task, struct grid_cursor *cursor, uint64_t *cuts);

void grid_end(struct task *task, struct grid_cursor *cursor);

#endif
