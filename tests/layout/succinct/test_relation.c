/* Every operation of a relation against a plain table of labels. */
#include <stdlib.h>

#include "layout/succinct/relation.h"
#include "tests/support/fixture.h"

#define UNRELATED UINT32_MAX

struct table {
    uint32_t rows, columns, labels;
    unsigned percent; /* of the cells that are related */
    bool by_label;
    uint32_t *cells;
    uint64_t seed;
};

static uint32_t *cell(const struct table *table, uint64_t row, uint64_t column)
{
    return &table->cells[row * table->columns + column];
}

static int write_table(struct segment_writer *segment, void *context)
{
    const struct table *table = context;
    struct pool pool;
    pool_init(&pool, UINT64_MAX);
    struct relation_request request = {table->rows, table->columns, NULL, 0, table->by_label};
    POOL_NEW(&pool, request.pairs, table->rows * table->columns + 1);
    for (uint32_t column = table->columns; column-- > 0;)
        for (uint32_t row = 0; row < table->rows; row++)
            if (*cell(table, row, column) != UNRELATED)
                request.pairs[request.count++] =
                    (struct relation_pair){row, column, *cell(table, row, column)};
    int code = relation_write(segment, &pool, "relation", &request);
    assert_int_equal(pool.used, 0);
    pool_clear(&pool);
    return code;
}

static bool within(struct relation_span span, uint64_t value)
{
    return span.first <= value && value < span.end;
}

/* Returns the box's first label by row and column, or UNRELATED. */
static uint32_t check_box(struct task *task, const struct relation *relation,
                          const struct table *table, struct relation_box box)
{
    uint64_t count = 0, label_sum = 0;
    uint32_t first = UNRELATED, labels[7];
    for (uint64_t row = box.rows.first; row < box.rows.end; row++) {
        for (uint64_t column = box.columns.first; column < box.columns.end; column++) {
            uint32_t label = *cell(table, row, column);
            first = first == UNRELATED ? label : first;
            count += label != UNRELATED;
            label_sum += label != UNRELATED ? label * (uint64_t)label + 1 : 0;
        }
    }
    assert_int_equal(relation_count(task, relation, box), count);

    struct relation_cursor cursor = relation_begin(task, relation, box);
    for (size_t n; (n = relation_next_labels(task, &cursor, labels, 7));)
        while (n--)
            label_sum -= labels[n] * (uint64_t)labels[n] + 1;
    relation_end(task, &cursor);
    assert_int_equal(label_sum, 0);

    bool *seen = must_alloc(table->rows * table->columns + 1, sizeof *seen);
    cursor = relation_begin(task, relation, box);
    for (struct relation_pair pair; relation_next_pair(task, &cursor, &pair); count--) {
        assert_true(within(box.rows, pair.row) && within(box.columns, pair.column));
        assert_int_equal(pair.label, *cell(table, pair.row, pair.column));
        assert_false(seen[pair.row * table->columns + pair.column]);
        seen[pair.row * table->columns + pair.column] = true;
    }
    relation_end(task, &cursor);
    assert_int_equal(count, 0);
    free(seen);
    return first;
}

static void check_lines(struct task *task, const struct relation *relation,
                        const struct table *table)
{
    for (uint32_t row = 0; row < table->rows; row++) {
        uint32_t first = check_box(task, relation, table, relation_row(relation, row));
        if (first != UNRELATED)
            assert_int_equal(relation_row_label(task, relation, row), first);
    }
    for (uint32_t column = 0; column < table->columns; column++) {
        uint32_t first = check_box(task, relation, table, relation_column(relation, column));
        if (first != UNRELATED)
            assert_int_equal(relation_column_label(task, relation, column), first);
    }
}

static void check_cells(struct task *task, const struct relation *relation,
                        const struct table *table)
{
    uint64_t *met = must_alloc(table->labels + 2, sizeof *met);
    for (uint32_t row = 0; row < table->rows; row++) {
        for (uint32_t column = 0; column < table->columns; column++) {
            uint32_t label = UNRELATED;
            bool related = relation_label(task, relation, row, column, &label);
            assert_int_equal(label, *cell(table, row, column));
            assert_int_equal(related, label != UNRELATED);
            if (related && table->by_label) {
                struct relation_pair pair =
                    relation_with_label(task, relation, label, met[label]++);
                assert_true(pair.row == row && pair.column == column && pair.label == label);
            }
        }
    }
    for (uint32_t label = 0; table->by_label && label < table->labels + 2; label++)
        assert_int_equal(relation_count_label(task, relation, label), met[label]);
    free(met);
}

static struct relation_span random_span(uint64_t *seed, uint64_t bound)
{
    uint64_t a = random_below(seed, bound + 1), b = random_below(seed, bound + 1);
    return (struct relation_span){min_u64(a, b), max_u64(a, b)};
}

static void check_table(struct task *task, struct segment *segment, void *context)
{
    struct table *table = context;
    struct relation relation;
    relation_open(task, segment, "relation", &relation);
    assert_true(relation.rows == table->rows && relation.columns == table->columns);
    relation_verify(task, &relation);
    check_lines(task, &relation, table);
    check_cells(task, &relation, table);
    for (unsigned i = 0; i < 12; i++) {
        struct relation_box box;
        box.rows = random_span(&table->seed, table->rows);
        box.columns = random_span(&table->seed, table->columns);
        check_box(task, &relation, table, box);
    }
}

static int run(struct table table, void (*check)(struct task *, struct segment *, void *))
{
    table.cells = must_alloc(table.rows * table.columns + 1, sizeof *table.cells);
    for (uint32_t i = 0; i < table.rows * table.columns; i++)
        table.cells[i] = random_below(&table.seed, 100) < table.percent
                             ? random_below(&table.seed, table.labels)
                             : UNRELATED;
    int code = fixture_run(write_table, check, &table);
    free(table.cells);
    return code;
}

static void all_operations_agree_with_a_table(void **state)
{
    (void)state;
    static const struct table tables[] = {
        {0, 0, 1, 0, true, NULL, 0},       {5, 7, 3, 0, true, NULL, 0},
        {1, 1, 1, 100, true, NULL, 0},     {3, 3, 2, 55, true, NULL, 0},
        {1, 300, 9, 50, true, NULL, 0},    {300, 1, 1, 50, true, NULL, 0},
        {64, 64, 5000, 2, true, NULL, 0},  {40, 33, 1 << 20, 100, false, NULL, 0},
        {30, 400, 700, 40, true, NULL, 0},
    };
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        assert_ok(run(tables[i], check_table));
}

static void ask_for_a_missing_row(struct task *task, struct segment *segment, void *context)
{
    (void)context;
    struct relation relation;
    relation_open(task, segment, "relation", &relation);
    relation_count(task, &relation, relation_row(&relation, relation.rows));
}

static void ask_by_label(struct task *task, struct segment *segment, void *context)
{
    (void)context;
    struct relation relation;
    relation_open(task, segment, "relation", &relation);
    relation_count_label(task, &relation, 0);
}

static void what_is_not_there_is_refused(void **state)
{
    (void)state;
    struct table table = {4, 4, 2, 50, false, NULL, 0};
    assert_int_equal(run(table, ask_for_a_missing_row), ERROR_CORRUPT);
    assert_int_equal(run(table, ask_by_label), ERROR_UNSUPPORTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_operations_agree_with_a_table),
        cmocka_unit_test(what_is_not_there_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
