/*
 * A labelled binary relation with range queries (Claude and Navarro, "Indexing straight-line
 * programs", section 3): a set of pairs (row, column), each with a label. All count from 0.
 *
 * With the pairs listed by row and then by column,
 *   - the wavelet matrix NAME holds their columns (the paper's S_B);
 *   - the bit vector NAME.rows has, for each row, a 0 for each of its pairs and then a 1 (X_B);
 *   - the packed array NAME.labels holds their labels (S_L), in the matrix's bottom order, where a
 *     search ends and where a column's pairs are adjacent, so that X_A is not needed.
 * A relation that is to be searched by label also has NAME.by, the places in that list in order of
 * label, and NAME.runs, which is to labels as NAME.rows is to rows.
 *
 * With r pairs, c columns and l labels that is r (1.16 lg c + lg l + O(1)) bits, and r lg r more to
 * search by label. An operation takes lg c + O(1) rounds unless it says otherwise. Arguments are
 * checked, so they may come from an untrusted file.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_RELATION_H
#define QUIRE_LAYOUT_SUCCINCT_RELATION_H

#include "layout/succinct/packed.h"
#include "layout/succinct/wavelet.h"

struct relation {
    uint64_t rows, columns, pairs;
    struct wavelet matrix;
    struct bitvector row_sizes;
    struct packed labels;
    struct packed by_label; /* this and the next only if it can be searched by label */
    struct bitvector label_sizes;
};

struct relation_pair {
    uint32_t row, column, label;
};

/* [first, end) */
struct relation_span {
    uint64_t first, end;
};

struct relation_box {
    struct relation_span rows, columns;
};

/* Reads nothing. `name` has at most 20 bytes. */
void relation_open(struct task *task, struct segment *segment, const char *name,
                   struct relation *relation);

/* B(row) and A(column), as boxes. */
static inline struct relation_box relation_row(const struct relation *relation, uint64_t row)
{
    return (struct relation_box){{row, row + 1}, {0, relation->columns}};
}

static inline struct relation_box relation_column(const struct relation *relation, uint64_t column)
{
    return (struct relation_box){{0, relation->rows}, {column, column + 1}};
}

/* L(row, column): whether the two are related, and if so their label. */
bool relation_label(struct task *task, const struct relation *relation, uint64_t row,
                    uint64_t column, uint32_t *label);

/* The label of the first pair of a row or a column, which must have one. */
uint32_t relation_row_label(struct task *task, const struct relation *relation, uint64_t row);
uint32_t relation_column_label(struct task *task, const struct relation *relation, uint64_t column);

/* |R(box)|. One round for whole rows. */
uint64_t relation_count(struct task *task, const struct relation *relation,
                        struct relation_box box);

/* A listing of R(box), in no set order, in O(lg c) time for each column that it meets. */
struct relation_cursor {
    const struct relation *relation;
    struct wavelet_report report;
    struct wavelet_run *runs; /* found and not yet given out */
    size_t run_count;
};

struct relation_cursor relation_begin(struct task *task, const struct relation *relation,
                                      struct relation_box box);

/* Gives the labels of up to `capacity` more pairs, their reads overlapped; 0 at the end. */
size_t relation_next_labels(struct task *task, struct relation_cursor *cursor, uint32_t *labels,
                            size_t capacity);

/* Gives one more pair whole, which takes a climb to find its row; false at the end. */
bool relation_next_pair(struct task *task, struct relation_cursor *cursor,
                        struct relation_pair *pair);

/* May come before the end. */
void relation_end(struct task *task, struct relation_cursor *cursor);

/* |L(label)|, in one round. This and the next need a relation that was written `by_label`. */
uint64_t relation_count_label(struct task *task, const struct relation *relation, uint64_t label);

/* Pair number i of L(label), by row and then by column. */
struct relation_pair relation_with_label(struct task *task, const struct relation *relation,
                                         uint64_t label, uint64_t i);

/* Checks the counts of the bit vectors. */
void relation_verify(struct task *task, const struct relation *relation);

struct relation_request {
    uint32_t rows, columns;
    struct relation_pair *pairs; /* distinct, in any order; a block of the pool, which is freed */
    uint32_t count;
    bool by_label;
};

/* Takes O(count + rows + columns) time, and 12 bytes a pair and 4 a row or column meanwhile. */
int relation_write(struct segment_writer *segment, struct pool *pool, const char *name,
                   const struct relation_request *request);

#endif
