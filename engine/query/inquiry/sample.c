/*
 * The candidates are numbered: first the hits across seams, and then the rows of each string in
 * each volume. A row may turn out to be no hit, as when its document was removed. Since no number
 * is favoured, and drawing stops by how many hits there are and not by which, no hit is favoured.
 */
#include "engine/query/inquiry/sample.h"

#include <stdlib.h>
#include <xxhash.h>

enum {
    MOST_DRAWS = 1 << 20,
    MOST_STRATA = 1 << 18,
    ROWS_FOR_DRAW = 64, /* that can be listed in the time that it takes to draw one */
    DRAWS_FOR_HIT = 16  /* that are allowed all the same, so long as half the rows are left */
};

struct dice dice_for(const struct inquiry *inquiry, size_t pattern)
{
    const struct strand_pattern *strand = &inquiry->patterns[pattern * inquiry->strands];
    return (struct dice){XXH3_64bits_withSeed(strand->bytes, strand->length, inquiry->options.seed),
                         0};
}

/* Throws again if the number falls in the last, short, stretch of `bound` values. */
static uint64_t dice_below(struct dice *dice, uint64_t bound)
{
    for (;;) {
        uint8_t bytes[16];
        store_u64(bytes, dice->seed);
        store_u64(bytes + 8, dice->thrown++);
        uint64_t value = XXH3_64bits(bytes, sizeof bytes);
        if (value - value % bound <= UINT64_MAX - (bound - 1))
            return value % bound;
    }
}

bool sample_takes(struct dice *dice, uint64_t wanted, uint64_t left)
{
    return wanted >= left || dice_below(dice, left) < wanted;
}

/* A growing array, which can serve to take hits or keys. */
struct numbers {
    struct hits hits;
    uint64_t *values;
    size_t count, capacity;
};

static void put_numbers(struct task *task, struct hits *hits, const uint64_t *values, size_t count)
{
    struct numbers *numbers = (struct numbers *)hits;
    TASK_RESERVE(task, numbers->values, numbers->capacity, numbers->count + count);
    for (size_t i = 0; i < count; i++)
        numbers->values[numbers->count++] = values[i];
}

static int by_value(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static void sort_numbers(struct numbers *numbers)
{
    if (numbers->count)
        qsort(numbers->values, numbers->count, sizeof *numbers->values, by_value);
}

/* The rows of one string in one volume. */
struct stratum {
    const struct strand_pattern *strand;
    const struct variant_string *variant;
    const struct volume *volume;
    struct row_range rows;
    uint64_t first; /* the number of its first row among the candidates */
};

struct drawing {
    const struct inquiry *inquiry;
    struct stratum *strata;
    size_t count;
    uint64_t candidates;
    struct numbers at_seams; /* keys */
    struct numbers drawn;    /* candidates, in order, without those of this round */
    struct numbers fresh;    /* the candidates of this round */
    struct numbers found;    /* keys */
};

static void find_stratum(struct task *task, void *context, uint64_t i)
{
    struct drawing *drawing = context;
    const struct inquiry *inquiry = drawing->inquiry;
    struct stratum *stratum = &drawing->strata[i];
    quire_pattern pattern = variant_pattern(stratum->variant);
    struct keying keying =
        keying_for(inquiry, stratum->strand, stratum->variant, &drawing->at_seams.hits);
    stratum->rows = search_find_rows(task, stratum->volume, inquiry->excluded, pattern);
    search_locate_seam(task, stratum->volume, inquiry->excluded, pattern, &keying.hits);
}

static bool number_candidates(struct task *task, const struct plan *plan, struct drawing *drawing)
{
    const quire_index *index = plan->inquiry->index;
    const struct strand_plan *strands = plan->strands, *end = strands + plan->inquiry->strands;
    uint64_t count = 0;
    for (const struct strand_plan *strand = strands; strand < end; strand++) {
        count += strand->listings[0].count * index->live_volumes;
        if (strand->count > 1 || count > MOST_STRATA)
            return false;
    }
    drawing->strata = task_alloc(task, count + 1, sizeof *drawing->strata);
    for (const struct strand_plan *strand = strands; strand < end; strand++)
        for (size_t i = 0; i < strand->listings[0].count; i++)
            for (size_t j = 0; j < index->live_volumes; j++)
                drawing->strata[drawing->count++] = (struct stratum){
                    strand->strand, &strand->listings[0].variants[i], &index->volumes[j], {0}, 0};
    task_each_within(task, count, listing_lanes(&strands->listings[0]), find_stratum, drawing);

    sort_numbers(&drawing->at_seams);
    drawing->candidates = drawing->at_seams.count;
    for (struct stratum *stratum = drawing->strata; stratum < drawing->strata + count; stratum++) {
        stratum->first = drawing->candidates;
        drawing->candidates += stratum->rows.end - stratum->rows.first;
    }
    return true;
}

static void try_candidate(struct task *task, void *context, uint64_t i)
{
    struct drawing *drawing = context;
    uint64_t number = drawing->fresh.values[i];
    if (number < drawing->at_seams.count) {
        put_numbers(task, &drawing->found.hits, &drawing->at_seams.values[number], 1);
        return;
    }
    size_t low = 0, high = drawing->count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(drawing->strata[middle].first <= number ? &low : &high) = middle;
    }
    const struct stratum *stratum = &drawing->strata[low];
    uint64_t row = stratum->rows.first + number - stratum->first;
    struct keying keying =
        keying_for(drawing->inquiry, stratum->strand, stratum->variant, &drawing->found.hits);
    search_locate_rows(task, stratum->volume, drawing->inquiry->excluded,
                       variant_pattern(stratum->variant), (struct row_range){row, row + 1},
                       &keying.hits);
}

/* Throws `throws` times, and tries the candidates that have not come up before. */
static void draw_round(struct task *task, struct drawing *drawing, struct dice *dice,
                       uint64_t throws)
{
    struct numbers *fresh = &drawing->fresh, *drawn = &drawing->drawn;
    for (fresh->count = 0; fresh->count < throws;)
        put_numbers(task, &fresh->hits, &(uint64_t){dice_below(dice, drawing->candidates)}, 1);
    sort_numbers(fresh);
    size_t kept = 0;
    for (size_t i = 0, older = 0; i < fresh->count; i++) {
        uint64_t number = fresh->values[i];
        while (older < drawn->count && drawn->values[older] < number)
            older++;
        if ((!kept || fresh->values[kept - 1] != number) &&
            (older == drawn->count || drawn->values[older] != number))
            fresh->values[kept++] = number;
    }
    task_each(task, kept, try_candidate, drawing);
    put_numbers(task, &drawn->hits, fresh->values, kept);
    sort_numbers(drawn);
}

bool sample_draw(struct task *task, const struct plan *plan, struct dice *dice, struct hits *keys)
{
    const struct numbers none = {.hits = {UINT64_MAX, put_numbers}};
    struct drawing drawing = {plan->inquiry, .at_seams = none, .drawn = none, .fresh = none,
                              .found = none};
    uint64_t sample = plan->inquiry->options.sample;
    if (!plan->inquiry->index->kind->rows || sample > MOST_DRAWS ||
        !number_candidates(task, plan, &drawing))
        return false;
    uint64_t allowed = min_u64(max_u64(drawing.candidates / ROWS_FOR_DRAW, sample * DRAWS_FOR_HIT),
                               min_u64(drawing.candidates / 2, MOST_DRAWS));
    while (drawing.found.count < sample) {
        /* As many as should be enough, if the share of hits stays as it has been. */
        uint64_t throws = divide_up((sample - drawing.found.count) * (drawing.drawn.count + 1),
                                    drawing.found.count + 1);
        if (throws > allowed)
            return false;
        allowed -= throws;
        draw_round(task, &drawing, dice, throws);
    }
    keys->put(task, keys, drawing.found.values, drawing.found.count);
    return true;
}
