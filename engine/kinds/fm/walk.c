#include "engine/kinds/fm/walk.h"

#include <stdlib.h>

#include "io/base/machine.h"

/* Walkers in a batch. In memory a few hide all cache misses; on disk more share more reads. */
enum {
    UNPAGED_BATCH = 512,
    PAGED_BATCH = 16384,
    MOST_BATCH = 1 << 24
};

/* The walkers of a batch. Where the transform is paged they stay in the order of their rows. */
struct crowd {
    struct task *task;
    const struct transform *bwt;
    struct walker *walkers, *spare;
    size_t count;
};

static size_t usual_batch(const struct transform *bwt)
{
    return bwt->paged ? PAGED_BATCH : UNPAGED_BATCH;
}

static struct crowd crowd_new(struct task *task, const struct transform *bwt, size_t room)
{
    struct crowd crowd = {task, bwt, task_alloc(task, room, sizeof(struct walker)), NULL, 0};
    if (bwt->paged)
        crowd.spare = task_alloc(task, room, sizeof(struct walker));
    return crowd;
}

static void crowd_free(struct crowd *crowd)
{
    task_free(crowd->task, crowd->walkers);
    if (crowd->spare)
        task_free(crowd->task, crowd->spare);
}

static int compare_rows(const void *a, const void *b)
{
    uint64_t left = ((const struct walker *)a)->row, right = ((const struct walker *)b)->row;
    return (left > right) - (left < right);
}

/* Puts a walker on the row of each anchor, with the anchor's place as its id. Spoils `anchors`. */
static void crowd_anchor(struct crowd *crowd, const struct samples *samples, uint64_t *anchors,
                         size_t count)
{
    anchor_rows(crowd->task, samples, anchors, count);
    for (size_t i = 0; i < count; i++)
        crowd->walkers[i] = (struct walker){.row = anchors[i], .id = i};
    crowd->count = count;
    if (crowd->bwt->paged)
        qsort(crowd->walkers, count, sizeof *crowd->walkers, compare_rows);
}

/* LF keeps the order of rows with equal symbols, so a stable sort by symbol sorts them again. */
static void sort_by_symbol(struct crowd *crowd)
{
    size_t places[256 + 1] = {0};
    struct walker *from = crowd->walkers;
    for (size_t i = 0; i < crowd->count; i++)
        places[from[i].symbol + 1]++;
    for (unsigned c = 1; c < 256; c++)
        places[c] += places[c - 1];
    for (size_t i = 0; i < crowd->count; i++)
        crowd->spare[places[from[i].symbol]++] = from[i];
    crowd->walkers = crowd->spare;
    crowd->spare = from;
}

static void crowd_step(struct crowd *crowd, bool marks)
{
    const struct transform *bwt = crowd->bwt;
    task_heed(crowd->task);
    uint64_t highest = 0;
    for (size_t i = 0; i < crowd->count; i++)
        highest = max_u64(highest, crowd->walkers[i].row);
    section_require(crowd->task, bwt->section, highest < bwt->rows, "a walk leaves the rows");
    bwt->ops->step(crowd->task, bwt, crowd->walkers, crowd->count, marks);
    if (bwt->paged && crowd->count > 1)
        sort_by_symbol(crowd);
}

/* ---- Locating ------------------------------------------------------------------------------ */

/* Puts walkers on up to `room` rows from *row on. */
static void crowd_rows(struct crowd *crowd, uint64_t *row, uint64_t end, size_t room)
{
    const struct transform *bwt = crowd->bwt;
    for (crowd->count = 0; crowd->count < room; ++*row) {
        if (bwt->ops->next_start)
            *row = bwt->ops->next_start(crowd->task, bwt, *row, end);
        if (*row == end)
            break;
        crowd->walkers[crowd->count++] = (struct walker){.row = *row};
    }
}

/* Walks each to a marked row, and gives which mark it is and after how many steps. */
static void walk_to_marks(struct crowd *crowd, uint64_t step, uint64_t *marks, uint32_t *distances)
{
    for (uint32_t distance = 0; crowd->count; distance++) {
        section_require(crowd->task, crowd->bwt->section, distance < step, "a walk finds no mark");
        crowd_step(crowd, true);
        size_t kept = 0;
        for (size_t i = 0; i < crowd->count; i++) {
            struct walker walker = crowd->walkers[i];
            bool found = walker.mark != NO_MARK;
            *marks = walker.mark;
            *distances = distance;
            crowd->walkers[kept] = walker;
            marks += found;
            distances += found;
            kept += !found;
        }
        crowd->count = kept;
    }
}

void walk_locate(struct task *task, const struct transform *bwt, const struct samples *samples,
                 const struct search *search, size_t m, struct hits *hits)
{
    size_t room = min_u64(search->end - search->first, usual_batch(bwt));
    if (room == 0)
        return;
    struct crowd crowd = crowd_new(task, bwt, room);
    uint64_t *positions = task_alloc(task, room, sizeof *positions);
    uint32_t *distances = task_alloc(task, room, sizeof *distances);
    for (uint64_t row = search->first, given = 0; row < search->end;) {
        /* If hits are being dropped, `wanted` stays small: batches grow all the same. */
        crowd_rows(&crowd, &row, search->end, min_u64(room, max_u64(hits->wanted, given + 1)));
        size_t count = crowd.count;
        walk_to_marks(&crowd, samples->step, positions, distances);
        packed_gather(task, &samples->positions, positions, count);
        for (size_t i = 0; i < count; i++) {
            positions[i] = positions[i] * samples->step + distances[i];
            section_require(task, samples->positions.section, positions[i] <= samples->n - m,
                            "a hit lies outside the text");
        }
        if (count)
            hits->put(task, hits, positions, count);
        given += count;
    }
    task_free(task, distances);
    task_free(task, positions);
    crowd_free(&crowd);
}

/* ---- Extracting ---------------------------------------------------------------------------- */

/* What lies between two anchors, of one range. A walk from the later one passes `skip` bytes. */
struct piece {
    uint8_t *out;
    uint32_t skip, length;
};

struct extraction {
    struct crowd crowd;
    const struct samples *samples;
    struct piece *pieces;
    uint64_t *anchors;
    size_t count;
};

enum {
    PIECE_MEMORY = 3 * sizeof(struct walker) + sizeof(struct piece) + 2 * sizeof(uint64_t)
};

static void walk_pieces(struct extraction *work)
{
    struct crowd *crowd = &work->crowd;
    crowd_anchor(crowd, work->samples, work->anchors, work->count);
    for (uint32_t steps = 1; crowd->count; steps++) {
        crowd_step(crowd, false);
        size_t kept = 0;
        for (size_t i = 0; i < crowd->count; i++) {
            struct walker walker = crowd->walkers[i];
            struct piece piece = work->pieces[walker.id];
            uint32_t left = piece.skip + piece.length - steps;
            if (left < piece.length)
                piece.out[left] = walker.symbol;
            crowd->walkers[kept] = walker;
            kept += left != 0;
        }
        crowd->count = kept;
    }
    work->count = 0;
}

static void extract_batched(struct task *task, const struct transform *bwt,
                            const struct samples *samples, const struct text_range *ranges,
                            size_t n, size_t batch)
{
    uint64_t pieces = HEAD_ANCHORS;
    for (size_t i = 0; i < n; i++)
        pieces += ranges[i].length / samples->anchor_step + 2;
    size_t room = min_u64(pieces, batch);
    struct extraction work = {.crowd = crowd_new(task, bwt, room), .samples = samples};
    work.pieces = task_alloc(task, room, sizeof *work.pieces);
    work.anchors = task_alloc(task, room, sizeof *work.anchors);
    for (const struct text_range *range = ranges; range < ranges + n; range++) {
        for (uint64_t from = range->from, end = from + range->length; from < end;) {
            uint64_t anchor = anchor_after(samples, from), stop = min_u64(anchor, end);
            work.pieces[work.count] =
                (struct piece){range->out + (from - range->from), anchor - stop, stop - from};
            work.anchors[work.count++] = anchor;
            if (work.count == room)
                walk_pieces(&work);
            from = stop;
        }
    }
    if (work.count)
        walk_pieces(&work);
    task_free(task, work.anchors);
    task_free(task, work.pieces);
    crowd_free(&work.crowd);
}

void walk_extract(struct task *task, const struct transform *bwt, const struct samples *samples,
                  const struct text_range *ranges, size_t n)
{
    extract_batched(task, bwt, samples, ranges, n, usual_batch(bwt));
}

/* How a long walk spends its memory: on loading the transform, or on sweeping it less often. */
struct long_walk {
    const struct transform *bwt;
    struct transform *loaded;
    size_t batch;
};

static struct long_walk plan_long_walk(struct task *task, const struct transform *bwt,
                                       uint64_t steps, uint64_t memory, uint64_t walker_memory,
                                       bool marks)
{
    struct long_walk plan = {.bwt = bwt};
    if (bwt->ops->load)
        plan.loaded = bwt->ops->load(task, bwt, steps, memory - memory / 8, marks);
    if (plan.loaded) {
        plan.bwt = plan.loaded;
        memory /= 8;
    }
    uint64_t most = plan.bwt->paged ? MOST_BATCH : UNPAGED_BATCH;
    plan.batch = min_u64(max_u64(memory / walker_memory, 2 * HEAD_ANCHORS), most);
    return plan;
}

void walk_decode(struct task *task, const struct transform *bwt, const struct samples *samples,
                 uint64_t from, uint64_t end, struct text_sink *sink)
{
    uint64_t step = samples->anchor_step;
    struct long_walk plan =
        plan_long_walk(task, bwt, end - from, sink->memory, step + PIECE_MEMORY, false);
    uint64_t span = (plan.batch - HEAD_ANCHORS) * step;
    struct text_range range = {.out = task_alloc(task, min_u64(end - from, span) + 1, 1)};
    for (range.from = from; range.from < end; range.from += range.length) {
        range.length = min_u64(end - range.from, span - range.from % step);
        extract_batched(task, plan.bwt, samples, &range, 1, plan.batch);
        sink->put(task, sink, range.out, range.length);
    }
    task_free(task, range.out);
    if (plan.loaded)
        task_free(task, plan.loaded);
}

/* ---- Verifying ----------------------------------------------------------------------------- */

/* Walker i goes from bounds[i + 1] back to bounds[i], where it must be on rows[i]. */
struct audit {
    struct crowd crowd;
    const struct samples *samples;
    uint64_t *bounds, *rows;
    uint64_t *marks, *positions; /* met in this round, and where */
    uint64_t text_hash;
};

/* After a step that left `position`. The end of the text has no row of its own. */
static bool check_mark(const struct audit *audit, const struct walker *walker, uint64_t position)
{
    const struct samples *samples = audit->samples;
    if (!samples->step || position == samples->n)
        return false;
    bool marked = walker->mark != NO_MARK;
    section_require(audit->crowd.task, audit->crowd.bwt->section,
                    marked == (position % samples->step == 0), "the wrong rows are marked");
    return marked;
}

static void audit_round(struct audit *audit, uint64_t steps)
{
    struct crowd *crowd = &audit->crowd;
    const struct samples *samples = audit->samples;
    crowd_step(crowd, samples->step != 0);
    size_t kept = 0, met = 0;
    for (size_t i = 0; i < crowd->count; i++) {
        struct walker walker = crowd->walkers[i];
        uint64_t position = audit->bounds[walker.id + 1] - steps;
        if (position)
            audit->text_hash += walk_byte_hash(position - 1, walker.symbol);
        audit->marks[met] = walker.mark;
        audit->positions[met] = position;
        met += check_mark(audit, &walker, position);
        if (position > audit->bounds[walker.id] + 1)
            crowd->walkers[kept++] = walker;
        else if (position)
            section_require(crowd->task, samples->section, walker.row == audit->rows[walker.id],
                            "a walk misses an anchor");
    }
    crowd->count = kept;
    if (met)
        packed_gather(crowd->task, &samples->positions, audit->marks, met);
    for (size_t i = 0; i < met; i++)
        section_require(crowd->task, samples->positions.section,
                        audit->marks[i] * samples->step == audit->positions[i],
                        "a marked row has the wrong position");
}

uint64_t walk_verify(struct task *task, const struct transform *bwt, const struct samples *samples)
{
    struct long_walk plan = plan_long_walk(task, bwt, samples->n, machine_available_memory() / 4,
                                           2 * PIECE_MEMORY, true);
    size_t room = min_u64(plan.batch, samples->rows.count + HEAD_ANCHORS + 1);
    uint64_t *arrays = task_alloc(task, 4 * (room + 1), sizeof *arrays);
    struct audit audit = {crowd_new(task, plan.bwt, room),
                          samples,
                          arrays,
                          arrays + room + 1,
                          arrays + 2 * (room + 1),
                          arrays + 3 * (room + 1),
                          0};

    /* Position 0 is left by no walk, so it gets one of its own. */
    audit.bounds[0] = audit.bounds[1] = 0;
    audit.crowd.walkers[audit.crowd.count++] = (struct walker){.row = bwt->primary};
    audit_round(&audit, 0);
    for (audit.rows[0] = bwt->primary; audit.bounds[0] < samples->n;) {
        size_t count = 0;
        for (; count < room && audit.bounds[count] < samples->n; count++)
            audit.rows[count + 1] = audit.bounds[count + 1] =
                anchor_after(samples, audit.bounds[count]);
        crowd_anchor(&audit.crowd, samples, audit.rows + 1, count);
        for (uint64_t steps = 0; audit.crowd.count; steps++)
            audit_round(&audit, steps);
        audit.bounds[0] = audit.bounds[count];
        audit.rows[0] = audit.rows[count];
    }
    crowd_free(&audit.crowd);
    task_free(task, arrays);
    if (plan.loaded)
        task_free(task, plan.loaded);
    return audit.text_hash;
}
