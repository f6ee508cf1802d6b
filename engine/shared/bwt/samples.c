#include "engine/shared/bwt/samples.h"

enum {
    SAMPLES_VERSION = 1,
    FACT_ANCHOR_STEP = 0,
    FACT_END_ROW = 1,
    FACT_HEAD = 2, /* the rows of positions 1, 2, 4 and so on */
    FACTS = FACT_HEAD + HEAD_ANCHORS,
    UNMARKED_ANCHOR_STEP = 1024,
    VERIFYING_ANCHOR_STEP = 2048, /* at least */
    SEQUENCE_SYMBOLS = 16,
    MOST_ANCHOR_STEP = 16 * SAMPLE_MOST,
    BUFFER_BYTES = 64 << 10,
    CHECK_BATCH = 1024
};

static const char samples_name[] = "fm.samples", positions_name[] = "fm.positions",
                  rows_name[] = "fm.anchors";

void samples_open(struct task *task, const struct segment *segment, uint64_t n, uint64_t step,
                  struct samples *samples)
{
    samples->section = segment_section(task, segment, samples_name, SAMPLES_VERSION, 1);
    samples->n = n;
    samples->step = step;
    samples->anchor_step = samples->section->facts[FACT_ANCHOR_STEP];
    packed_open(task, segment, rows_name, &samples->rows);
    if (step)
        packed_open(task, segment, positions_name, &samples->positions);
    section_require(task, samples->section,
                    samples->anchor_step >= 1 && samples->anchor_step <= MOST_ANCHOR_STEP &&
                        samples->rows.count == (n - 1) / samples->anchor_step &&
                        samples->positions.count == (step ? divide_up(n, step) : 0),
                    "the samples do not cover the text");
}

static bool in_array(const struct samples *samples, uint64_t anchor)
{
    return anchor < samples->n && anchor % samples->anchor_step == 0;
}

void anchor_rows(struct task *task, const struct samples *samples, uint64_t *anchors, size_t count)
{
    uint64_t *stored = task_alloc(task, count, sizeof *stored);
    size_t wanted = 0;
    for (size_t i = 0; i < count; i++)
        if (in_array(samples, anchors[i]))
            stored[wanted++] = anchors[i] / samples->anchor_step - 1;
    packed_gather(task, &samples->rows, stored, wanted);

    const uint64_t *facts = samples->section->facts;
    for (size_t i = 0, next = 0; i < count; i++) {
        if (next < wanted && in_array(samples, anchors[i]))
            anchors[i] = stored[next++];
        else if (anchors[i] == samples->n)
            anchors[i] = facts[FACT_END_ROW];
        else
            anchors[i] = facts[FACT_HEAD + bit_length(anchors[i]) - 1];
    }
    task_free(task, stored);
}

static void require_below(struct task *task, const struct packed *array, uint64_t bound)
{
    uint64_t values[CHECK_BATCH];
    for (uint64_t first = 0; first < array->count; first += CHECK_BATCH) {
        size_t count = min_u64(array->count - first, CHECK_BATCH);
        packed_read(task, array, first, count, values);
        for (size_t i = 0; i < count; i++)
            section_require(task, array->section, values[i] < bound, "a sample is out of range");
    }
}

void samples_verify(struct task *task, const struct samples *samples, uint64_t rows)
{
    require_below(task, &samples->positions, samples->positions.count);
    require_below(task, &samples->rows, rows);
    for (unsigned i = FACT_END_ROW; i < FACTS; i++)
        section_require(task, samples->section, samples->section->facts[i] < rows,
                        "an anchor is out of range");
}

/* ---- Writing ------------------------------------------------------------------------------- */

/*
 * An anchor costs more than a mark and saves less, so there are half as many. Sequence data has no
 * lines to show and is extracted in long pieces, so it gets a third of those. If the text is kept
 * elsewhere, anchors serve only to share a deep check among many walkers.
 */
static uint64_t anchor_step(uint64_t step, unsigned symbols, bool keeps_text)
{
    if (!keeps_text)
        return step ? divide_up(VERIFYING_ANCHOR_STEP, step) * step : VERIFYING_ANCHOR_STEP;
    return step ? step * (symbols <= SEQUENCE_SYMBOLS ? 6 : 2) : UNMARKED_ANCHOR_STEP;
}

uint64_t samples_memory(uint64_t n)
{
    return min_u64(16 * n, BUFFER_BYTES);
}

uint64_t samples_bytes(uint64_t n, uint64_t step, bool keeps_text)
{
    uint64_t marks = step ? n / step : 0;
    return (marks * (bit_length(n) + 2) + n / anchor_step(step, 256, keeps_text) * bit_length(n)) /
           8;
}

uint64_t samples_scratch(uint64_t n, uint64_t step, bool keeps_text)
{
    return n / anchor_step(step, 256, keeps_text) * 16 + samples_bytes(n, step, keeps_text);
}

int samples_begin(struct samples_writer *writer, const struct job *job, uint64_t step,
                  bool keeps_text)
{
    unsigned symbols = 0;
    for (unsigned c = 0; c < 256; c++)
        symbols += job->histogram[c] != 0;
    *writer = (struct samples_writer){.job = job,
                                      .step = step,
                                      .anchor_step = anchor_step(step, symbols, keeps_text),
                                      .keeps_text = keeps_text};
    uint64_t least = step ? step : writer->anchor_step;
    writer->odd_bits = (least & -least) - 1;
    if (step)
        TRY(packed_begin(&writer->positions, job->out, positions_name,
                         bit_length((job->length - 1) / step), SECTION_PAGED));
    bool few = job->length / writer->anchor_step * 16 <= BUFFER_BYTES;
    TRY(scratch_open(few ? NULL : job->scratch, &writer->anchors.file));
    return scratch_writer_init(&writer->anchors, writer->anchors.file, 0, job->pool,
                               samples_memory(job->length));
}

void samples_put(struct samples_writer *writer, uint64_t row, uint64_t position)
{
    if (samples_mark(writer, position))
        packed_put(&writer->positions, position / writer->step);
    if (position == 0)
        return;
    if (position <= LAST_HEAD_ANCHOR && (position & (position - 1)) == 0)
        writer->facts[FACT_HEAD + bit_length(position) - 1] = row;
    if (position % writer->anchor_step == 0) {
        uint64_t pair[2] = {position / writer->anchor_step - 1, row};
        scratch_put(&writer->anchors, pair, sizeof pair);
    }
}

/* One pass over the pairs, for the rows of anchors [first, first + count). */
static int collect_rows(struct samples_writer *writer, uint64_t first, uint64_t count,
                        uint64_t *rows)
{
    struct scratch_writer *pairs = &writer->anchors;
    const uint64_t *buffer = (const uint64_t *)pairs->buffer;
    for (uint64_t from = 0, end = scratch_written(pairs); from < end; from += pairs->capacity) {
        size_t length = min_u64(end - from, pairs->capacity);
        TRY(scratch_read(pairs->file, from, pairs->buffer, length));
        for (size_t i = 0; i < length / sizeof *buffer; i += 2)
            if (buffer[i] - first < count)
                rows[buffer[i] - first] = buffer[i + 1];
    }
    return 0;
}

static int write_anchors(struct samples_writer *writer, unsigned width)
{
    const struct job *job = writer->job;
    uint64_t total = (job->length - 1) / writer->anchor_step, *rows;
    uint64_t slice = min_u64(total, max_u64(pool_room(job->pool) / (sizeof *rows + 1), 4096));
    POOL_NEW(job->pool, rows, slice + 1);
    TRY(scratch_flush(&writer->anchors));
    struct packed_writer out;
    TRY(packed_begin(&out, job->out, rows_name, width,
                     samples_section_flags(writer, SECTION_PAGED)));
    for (uint64_t first = 0; first < total; first += slice) {
        uint64_t count = min_u64(total - first, slice);
        TRY(progress_report(progress_span(job->progress, 0.99, 1), "sorting samples", first,
                            total));
        TRY(collect_rows(writer, first, count, rows));
        for (uint64_t i = 0; i < count; i++)
            packed_put(&out, rows[i]);
    }
    pool_free(job->pool, rows);
    return packed_end(&out);
}

int samples_end(struct samples_writer *writer, uint64_t rows, uint64_t end_row)
{
    if (writer->step)
        TRY(packed_end(&writer->positions));
    TRY(write_anchors(writer, bit_length(rows - 1)));
    writer->facts[FACT_ANCHOR_STEP] = writer->anchor_step;
    writer->facts[FACT_END_ROW] = end_row;
    return section_write_facts(writer->job->out, samples_name, SAMPLES_VERSION, writer->facts,
                               FACTS);
}

void samples_close(struct samples_writer *writer)
{
    scratch_close(writer->anchors.file);
}
