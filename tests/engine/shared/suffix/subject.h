/* Texts that are hard on suffix sorting, each with a job that holds it and the rows it must give.
 */
#ifndef QUIRE_TESTS_ENGINE_SHARED_SUFFIX_SUBJECT_H
#define QUIRE_TESTS_ENGINE_SHARED_SUFFIX_SUBJECT_H

#include <stdlib.h>

#include "engine/shared/suffix/order.h"
#include "tests/support/fixture.h"

enum shape {
    SHAPE_RANDOM,
    SHAPE_NOISE,
    SHAPE_ALL_BYTES,
    SHAPE_SKEWED,
    SHAPE_ONE_BYTE,
    SHAPE_PERIODIC,
    SHAPE_EDITED_COPIES,
    SHAPE_FIBONACCI,
    SHAPE_RUNS,
    SHAPES
};

enum {
    ALL_COLUMNS = SUFFIX_POSITION | SUFFIX_LCP | SUFFIX_BRANCH | SUFFIX_BWT
};

static inline void fill_fibonacci(uint8_t *text, size_t n)
{
    text[0] = 'a';
    for (size_t i = 1, shorter = 1, longer = 2; i < n; i++) {
        if (i == shorter + longer) {
            shorter = longer;
            longer = i;
        }
        text[i] = i == 1 ? 'b' : text[i - longer];
    }
}

static inline void fill_text(uint8_t *text, size_t n, enum shape shape, uint64_t *seed)
{
    uint64_t alphabet =
        shape == SHAPE_NOISE || random_below(seed, 2) ? 256 : 2 + random_below(seed, 3);
    size_t period = 1 + random_below(seed, random_below(seed, 2) ? 9 : n / 2 + 1);
    uint8_t base = random_below(seed, 2) ? 254 : 0;
    for (size_t i = 0; i < n; i++) {
        text[i] = (uint8_t)(base + random_below(seed, alphabet));
        bool edited = random_below(seed, n / 4 + 1) == 0;
        if (shape == SHAPE_ALL_BYTES)
            text[i] = (uint8_t)(i % 600 < 256 ? i % 600 : text[i]);
        else if (shape == SHAPE_SKEWED)
            text[i] = (uint8_t)random_below(seed, 1 << random_below(seed, 9));
        else if (shape == SHAPE_ONE_BYTE)
            text[i] = base ? 255 : 0;
        else if (i >= period &&
                 (shape == SHAPE_PERIODIC || (shape == SHAPE_EDITED_COPIES && !edited)))
            text[i] = text[i - period];
        else if (i > 0 && shape == SHAPE_RUNS && !edited)
            text[i] = text[i - 1];
    }
    if (shape == SHAPE_FIBONACCI)
        fill_fibonacci(text, n);
}

struct subject {
    uint8_t *text;
    struct scratch *file;
    struct pool pool;
    struct job job;
};

static inline void subject_open(struct subject *subject, size_t n, enum shape shape, uint64_t *seed)
{
    subject->text = must_alloc(n, 1);
    fill_text(subject->text, n, shape, seed);
    assert_ok(scratch_open(NULL, &subject->file));
    assert_ok(scratch_write(subject->file, 0, subject->text, n));
    pool_init(&subject->pool, UINT64_MAX);
    subject->job =
        (struct job){.text = subject->file, .length = n, .pool = &subject->pool, .threads = 1};
}

static inline void subject_close(struct subject *subject)
{
    assert_int_equal(subject->pool.used, 0);
    scratch_close(subject->file);
    free(subject->text);
}

static inline struct suffix_rows rows_make(size_t n, unsigned columns)
{
    return (struct suffix_rows){
        .position = columns & SUFFIX_POSITION ? must_alloc(n, sizeof(uint64_t)) : NULL,
        .lcp = columns & SUFFIX_LCP ? must_alloc(n, 1) : NULL,
        .branch = columns & SUFFIX_BRANCH ? must_alloc(n, 1) : NULL,
        .bwt = columns & SUFFIX_BWT ? must_alloc(n, 1) : NULL};
}

static inline void rows_free(struct suffix_rows *rows)
{
    free(rows->position);
    free(rows->lcp);
    free(rows->branch);
    free(rows->bwt);
}

/* Every column of the order made in memory. */
static inline struct suffix_rows rows_in_memory(struct subject *subject, unsigned cap)
{
    struct suffix_request request = {.columns = ALL_COLUMNS, .lcp_cap = cap};
    struct suffix_rows rows = rows_make(subject->job.length, ALL_COLUMNS);
    struct suffix_order *order;
    assert_ok(suffix_order_build(&subject->job, &request, &order));
    assert_non_null(suffix_order_text(order));
    struct suffix_reader *reader;
    assert_ok(suffix_reader_open(order, ALL_COLUMNS, &reader));
    assert_ok(suffix_reader_read(reader, 0, subject->job.length, &rows));
    suffix_order_close(order);
    return rows;
}

/* `found` holds rows [first, first + count) in the columns that it has. */
static inline void assert_rows(const struct suffix_rows *expected, size_t first, size_t count,
                               unsigned cap, const struct suffix_rows *found)
{
    for (size_t i = 0, row = first; i < count; i++, row++) {
        if (found->position && found->position[i] != expected->position[row])
            fail_msg("the position of row %zu is wrong", row);
        if (found->lcp && found->lcp[i] != expected->lcp[row])
            fail_msg("the LCP of row %zu is wrong", row);
        if (found->branch && expected->lcp[row] < cap && found->branch[i] != expected->branch[row])
            fail_msg("the branch byte of row %zu is wrong", row);
        if (found->bwt && found->bwt[i] != expected->bwt[row])
            fail_msg("the BWT byte of row %zu is wrong", row);
    }
}

#endif
