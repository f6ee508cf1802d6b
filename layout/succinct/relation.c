/* A pair's position is its place in the list by row and column, which is what the matrix holds. */
#include "layout/succinct/relation.h"

#include "layout/file/section_name.h"

enum {
    FACT_COLUMNS = 2 /* of NAME.rows */
};

/* ---- Sizes in unary ---- */

/* The items in groups before `group`, which may be the number of groups. */
static uint64_t items_before(struct task *task, const struct bitvector *sizes, uint64_t group)
{
    if (group == sizes->ones)
        return sizes->count - sizes->ones;
    return group ? bitvector_select1(task, sizes, group - 1) - (group - 1) : 0;
}

static struct relation_span items_of(struct task *task, const struct bitvector *sizes,
                                     struct relation_span groups)
{
    section_require(task, sizes->section, groups.first <= groups.end && groups.end <= sizes->ones,
                    "a group is out of range");
    if (groups.end && groups.end < sizes->ones)
        bitvector_want_select(task, sizes, true, groups.end - 1);
    struct relation_span items;
    items.first = items_before(task, sizes, groups.first);
    items.end = items_before(task, sizes, groups.end);
    section_require(task, sizes->section,
                    items.first <= items.end && items.end <= sizes->count - sizes->ones,
                    "the groups are out of order");
    return items;
}

static uint64_t group_of(struct task *task, const struct bitvector *sizes, uint64_t item)
{
    return bitvector_select0(task, sizes, item) - item;
}

/* ---- Queries ---- */

void relation_open(struct task *task, struct segment *segment, const char *name,
                   struct relation *relation)
{
    *relation = (struct relation){0};
    wavelet_open(task, segment, name, &relation->matrix);
    bitvector_open(task, segment, section_name(name, "rows").text, &relation->row_sizes);
    packed_open(task, segment, section_name(name, "labels").text, &relation->labels);
    if (segment_has(segment, section_name(name, "by").text)) {
        packed_open(task, segment, section_name(name, "by").text, &relation->by_label);
        bitvector_open(task, segment, section_name(name, "runs").text, &relation->label_sizes);
    }
    const struct bitvector *rows = &relation->row_sizes;
    relation->rows = rows->ones;
    relation->columns = rows->section->facts[FACT_COLUMNS];
    relation->pairs = rows->count - rows->ones;
    section_require(task, rows->section,
                    relation->matrix.count == relation->pairs &&
                        relation->labels.count == relation->pairs && relation->labels.width <= 32 &&
                        relation->rows <= UINT32_MAX && relation->columns <= UINT32_MAX,
                    "the parts of a relation do not fit together");
}

static struct rectangle rectangle_of(struct task *task, const struct relation *relation,
                                     struct relation_box box)
{
    struct relation_span positions = items_of(task, &relation->row_sizes, box.rows);
    return (struct rectangle){positions.first, positions.end, box.columns.first, box.columns.end};
}

/* The label of the first pair of a box that is one column wide. */
static bool first_label(struct task *task, const struct relation *relation, struct relation_box box,
                        uint32_t *label)
{
    struct rectangle r = rectangle_of(task, relation, box);
    struct wavelet_run run = wavelet_find(task, &relation->matrix, r.low, r.first, r.end);
    if (run.first < run.end)
        *label = packed_get(task, &relation->labels, run.first);
    return run.first < run.end;
}

bool relation_label(struct task *task, const struct relation *relation, uint64_t row,
                    uint64_t column, uint32_t *label)
{
    return first_label(task, relation, (struct relation_box){{row, row + 1}, {column, column + 1}},
                       label);
}

uint32_t relation_row_label(struct task *task, const struct relation *relation, uint64_t row)
{
    section_require(task, relation->row_sizes.section, row < relation->rows,
                    "a row is out of range");
    uint64_t bottom;
    wavelet_access(task, &relation->matrix, items_before(task, &relation->row_sizes, row), &bottom);
    return packed_get(task, &relation->labels, bottom);
}

uint32_t relation_column_label(struct task *task, const struct relation *relation, uint64_t column)
{
    uint32_t label = 0;
    section_require(task, relation->labels.section,
                    first_label(task, relation, relation_column(relation, column), &label),
                    "a column is empty");
    return label;
}

uint64_t relation_count(struct task *task, const struct relation *relation, struct relation_box box)
{
    struct rectangle r = rectangle_of(task, relation, box);
    if (r.low == 0 && r.high >= relation->columns)
        return r.end - r.first;
    return wavelet_count(task, &relation->matrix, r);
}

struct relation_cursor relation_begin(struct task *task, const struct relation *relation,
                                      struct relation_box box)
{
    return (struct relation_cursor){
        .relation = relation,
        .report = wavelet_report_begin(task, &relation->matrix, rectangle_of(task, relation, box)),
        .runs = task_alloc(task, WAVELET_BATCH, sizeof(struct wavelet_run))};
}

/* Whether a run is left. The labels of new runs are asked for together. */
static bool refill(struct task *task, struct relation_cursor *cursor)
{
    if (cursor->run_count)
        return true;
    cursor->run_count = wavelet_report_next(task, &cursor->report, cursor->runs);
    for (size_t i = 0; i < cursor->run_count; i++)
        packed_want(task, &cursor->relation->labels, cursor->runs[i].first,
                    min_u64(cursor->runs[i].end - cursor->runs[i].first, 4096));
    return cursor->run_count != 0;
}

static uint64_t take_bottom(struct relation_cursor *cursor)
{
    struct wavelet_run *run = &cursor->runs[cursor->run_count - 1];
    cursor->run_count -= run->first + 1 == run->end;
    return run->first++;
}

size_t relation_next_labels(struct task *task, struct relation_cursor *cursor, uint32_t *labels,
                            size_t capacity)
{
    size_t count = 0;
    if (refill(task, cursor))
        while (count < capacity && cursor->run_count)
            labels[count++] = packed_get(task, &cursor->relation->labels, take_bottom(cursor));
    return count;
}

static struct relation_pair pair_at(struct task *task, const struct relation *relation,
                                    uint64_t position)
{
    uint64_t bottom;
    struct relation_pair pair;
    pair.row = group_of(task, &relation->row_sizes, position);
    pair.column = wavelet_access(task, &relation->matrix, position, &bottom);
    pair.label = packed_get(task, &relation->labels, bottom);
    return pair;
}

bool relation_next_pair(struct task *task, struct relation_cursor *cursor,
                        struct relation_pair *pair)
{
    const struct relation *relation = cursor->relation;
    if (!refill(task, cursor))
        return false;
    *pair = pair_at(task, relation, wavelet_climb(task, &relation->matrix, take_bottom(cursor)));
    return true;
}

void relation_end(struct task *task, struct relation_cursor *cursor)
{
    wavelet_report_end(task, &cursor->report);
    task_free(task, cursor->runs);
}

static struct relation_span label_span(struct task *task, const struct relation *relation,
                                       uint64_t label)
{
    if (!relation->by_label.section)
        task_fail(task, ERROR_UNSUPPORTED, "this relation cannot be searched by label");
    if (label >= relation->label_sizes.ones)
        return (struct relation_span){0, 0};
    return items_of(task, &relation->label_sizes, (struct relation_span){label, label + 1});
}

uint64_t relation_count_label(struct task *task, const struct relation *relation, uint64_t label)
{
    struct relation_span span = label_span(task, relation, label);
    return span.end - span.first;
}

struct relation_pair relation_with_label(struct task *task, const struct relation *relation,
                                         uint64_t label, uint64_t i)
{
    struct relation_span span = label_span(task, relation, label);
    section_require(task, relation->by_label.section, i < span.end - span.first,
                    "a label has too few pairs");
    return pair_at(task, relation, packed_get(task, &relation->by_label, span.first + i));
}

void relation_verify(struct task *task, const struct relation *relation)
{
    bitvector_verify(task, &relation->matrix.bits);
    bitvector_verify(task, &relation->row_sizes);
    if (relation->by_label.section)
        bitvector_verify(task, &relation->label_sizes);
}

/* ---- Writing ---- */

static uint32_t field_of(const struct relation_pair *pair, size_t offset)
{
    return *(const uint32_t *)((const char *)pair + offset);
}

/* A stable counting sort on the member at `offset`. (*ends)[key] is where that key's pairs end. */
static int sort_pairs(struct pool *pool, struct relation_pair **pairs, uint32_t count,
                      size_t offset, uint64_t keys, uint32_t **ends)
{
    struct relation_pair *sorted;
    uint32_t *next;
    POOL_NEW(pool, sorted, count + (uint64_t)1);
    POOL_ZERO(pool, next, keys + 1);
    for (uint32_t i = 0; i < count; i++)
        next[field_of(*pairs + i, offset) + (uint64_t)1]++;
    for (uint64_t key = 0; key < keys; key++)
        next[key + 1] += next[key];
    for (uint32_t i = 0; i < count; i++)
        sorted[next[field_of(*pairs + i, offset)]++] = (*pairs)[i];
    pool_free(pool, *pairs);
    *pairs = sorted;
    *ends = next;
    return 0;
}

static int write_sizes(struct segment_writer *segment, const char *name, const uint32_t *ends,
                       uint64_t groups, uint64_t columns)
{
    struct bitvector_writer writer;
    TRY(bitvector_begin(&writer, segment, name, SECTION_PAGED));
    section_set_fact(writer.section, FACT_COLUMNS, columns);
    for (uint64_t group = 0; group < groups; group++) {
        bitvector_put_run(&writer, false, ends[group] - (group ? ends[group - 1] : 0));
        bitvector_put(&writer, true);
    }
    return bitvector_end(&writer);
}

static int write_matrix(struct segment_writer *segment, struct pool *pool, const char *name,
                        const struct relation_pair *pairs, uint32_t count)
{
    uint32_t *columns, *labels;
    POOL_NEW(pool, columns, count + (uint64_t)1);
    POOL_NEW(pool, labels, count + (uint64_t)1);
    for (uint32_t i = 0; i < count; i++) {
        columns[i] = pairs[i].column;
        labels[i] = pairs[i].label;
    }
    TRY(wavelet_write(segment, pool, name, SECTION_PAGED, columns, labels, count));
    TRY(packed_write(segment, section_name(name, "labels").text, SECTION_PAGED, labels, count,
                     sizeof *labels));
    pool_free(pool, columns);
    pool_free(pool, labels);
    return 0;
}

/* Reorders *pairs, and puts their positions in place of their rows. */
static int write_by_label(struct segment_writer *segment, struct pool *pool, const char *name,
                          struct relation_pair **pairs, uint32_t count)
{
    uint64_t labels = 0;
    for (uint32_t i = 0; i < count; i++) {
        (*pairs)[i].row = i;
        labels = max_u64(labels, (*pairs)[i].label + (uint64_t)1);
    }
    uint32_t *ends;
    TRY(sort_pairs(pool, pairs, count, offsetof(struct relation_pair, label), labels, &ends));
    TRY(write_sizes(segment, section_name(name, "runs").text, ends, labels, 0));
    pool_free(pool, ends);

    struct packed_writer writer;
    TRY(packed_begin(&writer, segment, section_name(name, "by").text, bit_length(count),
                     SECTION_PAGED));
    for (uint32_t i = 0; i < count; i++)
        packed_put(&writer, (*pairs)[i].row);
    return packed_end(&writer);
}

int relation_write(struct segment_writer *segment, struct pool *pool, const char *name,
                   const struct relation_request *request)
{
    struct relation_pair *pairs = request->pairs;
    uint32_t *ends, count = request->count;
    TRY(sort_pairs(pool, &pairs, count, offsetof(struct relation_pair, column), request->columns,
                   &ends));
    pool_free(pool, ends);
    TRY(sort_pairs(pool, &pairs, count, offsetof(struct relation_pair, row), request->rows, &ends));
    TRY(write_sizes(segment, section_name(name, "rows").text, ends, request->rows,
                    request->columns));
    pool_free(pool, ends);

    TRY(write_matrix(segment, pool, name, pairs, count));
    if (request->by_label)
        TRY(write_by_label(segment, pool, name, &pairs, count));
    pool_free(pool, pairs);
    return 0;
}
