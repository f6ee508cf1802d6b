/*
 * Writing blocks from a stream of suffixes. Threads code a stretch each, with counts that start
 * from zero, and take turns to write them in order. Memory does not grow with the text, and the
 * output does not depend on the number of threads.
 */
#include "engine/shared/bwt/blocks.h"

#include "io/base/machine.h"

enum {
    READ_ROWS = 4096
};

/* A row that the samples have a use for. */
struct pick {
    uint64_t position;
    uint32_t row;
};

/* One thread's work. Rows count from the stretch's first. */
struct stretch {
    uint64_t first_row;
    uint32_t rows;
    uint8_t *symbols;
    struct pick *picks;
    uint32_t *marks;
    uint8_t (*blocks)[BLOCK_BYTES];
    size_t pick_count, pick_room, mark_count, mark_room, block_count, block_room;
    uint32_t totals[COUNTERS];
    struct counter counters[COUNTERS];
    struct block_encoder *encoder;
    struct suffix_reader *reader;
};

struct blocks_writer {
    const struct job *job;
    struct suffix_order *order;
    struct progress progress;
    struct samples_writer *samples;
    struct stretch *work;
    unsigned threads;
    struct section_writer *blocks, *counters, *stretches, *starts;
    uint64_t next[COUNTERS]; /* the base of each counter in the next stretch */
    uint64_t first[256];     /* C */
    uint64_t primary;
};

uint64_t blocks_memory(uint64_t n, uint64_t sample_step)
{
    uint64_t rows = min_u64(n, STRETCH_ROWS);
    uint64_t picks = (sample_step ? rows / sample_step : 0) + min_u64(n, 2 * LAST_HEAD_ANCHOR);
    uint64_t coded = 2 * rows + 16 * BLOCK_BYTES;
    uint64_t thread = sizeof(struct stretch) + rows + coded + block_encoder_size(rows) +
                      2 * picks * (sizeof(struct pick) + sizeof(uint32_t));
    return max_u64(thread, grams_memory(n));
}

static int keep_pick(const struct blocks_writer *writer, struct stretch *stretch, struct pick pick)
{
    struct pool *pool = writer->job->pool;
    POOL_RESERVE(pool, stretch->picks, stretch->pick_room, stretch->pick_count + 1);
    stretch->picks[stretch->pick_count++] = pick;
    if (writer->samples && samples_mark(writer->samples, pick.position)) {
        POOL_RESERVE(pool, stretch->marks, stretch->mark_room, stretch->mark_count + 1);
        stretch->marks[stretch->mark_count++] = pick.row;
    }
    return 0;
}

static int read_stretch(const struct blocks_writer *writer, struct stretch *stretch)
{
    uint64_t positions[READ_ROWS];
    stretch->pick_count = stretch->mark_count = 0;
    suffix_reader_expect(stretch->reader, stretch->first_row, stretch->rows);
    for (uint32_t row = 0; row < stretch->rows; row += READ_ROWS) {
        uint32_t count = min_u64(stretch->rows - row, READ_ROWS);
        struct suffix_rows rows = {.position = positions, .bwt = stretch->symbols + row};
        TRY(suffix_reader_read(stretch->reader, stretch->first_row + row, count, &rows));
        for (uint32_t i = 0; i < count; i++)
            if (writer->samples ? samples_want(writer->samples, positions[i]) : positions[i] == 0)
                TRY(keep_pick(writer, stretch, (struct pick){positions[i], row + i}));
    }
    return 0;
}

/* Gives each counter the bits that its total takes, and returns the bytes of them all. */
static uint32_t lay_out_counters(struct stretch *stretch)
{
    memset(stretch->totals, 0, sizeof stretch->totals);
    tally_symbols(stretch->symbols, stretch->rows, stretch->totals);
    stretch->totals[MARK_COUNTER] = stretch->mark_count;
    unsigned offset = 0;
    for (unsigned c = 0; c < COUNTERS; c++) {
        stretch->counters[c] = (struct counter){0, offset, bit_length(stretch->totals[c])};
        offset += stretch->counters[c].width;
    }
    return (offset + 7) / 8;
}

static void put_counts(const struct stretch *stretch, const uint32_t *counts, uint8_t *block)
{
    for (unsigned c = 0; c < COUNTERS; c++) {
        unsigned offset = stretch->counters[c].offset;
        uint8_t *at = block + BLOCK_HEADER + offset / 8;
        store_u32(at, load_u32(at) | counts[c] << offset % 8);
    }
}

static int code_stretch(void *context, uint64_t item, unsigned thread)
{
    const struct blocks_writer *writer = context;
    struct stretch *stretch = &writer->work[thread];
    stretch->first_row = item * STRETCH_ROWS;
    stretch->rows = min_u64(writer->job->length - stretch->first_row, STRETCH_ROWS);
    TRY(read_stretch(writer, stretch));
    struct block_source source = {.symbols = stretch->symbols,
                                  .marks = stretch->marks,
                                  .end_row = stretch->rows,
                                  .end_mark = stretch->mark_count,
                                  .count_bytes = lay_out_counters(stretch)};
    uint32_t counts[COUNTERS] = {0};
    for (stretch->block_count = 0; source.row < source.end_row; stretch->block_count++) {
        POOL_RESERVE(writer->job->pool, stretch->blocks, stretch->block_room,
                     stretch->block_count + 1);
        uint8_t *block = stretch->blocks[stretch->block_count];
        uint32_t first = source.row;
        block_encode(stretch->encoder, &source, block);
        put_counts(stretch, counts, block);
        tally_symbols(stretch->symbols + first, source.row - first, counts);
        counts[MARK_COUNTER] = source.mark;
    }
    return 0;
}

static void put_stretch(struct blocks_writer *writer, struct stretch *stretch)
{
    for (unsigned c = 0; c < COUNTERS; c++) {
        stretch->counters[c].base = writer->next[c];
        section_put_u64(writer->counters, counter_pack(stretch->counters[c]));
        writer->next[c] += stretch->totals[c];
    }
    for (uint32_t k = 0, row = 0; k < stretch->block_count; k++) {
        section_put(writer->blocks, stretch->blocks[k], BLOCK_BYTES);
        section_put_u32(writer->starts, row);
        row += load_u16(stretch->blocks[k]);
    }
    section_put_u64(writer->stretches, section_offset(writer->blocks) / BLOCK_BYTES);

    for (struct pick *pick = stretch->picks; pick < stretch->picks + stretch->pick_count; pick++) {
        if (writer->samples)
            samples_put(writer->samples, stretch->first_row + pick->row, pick->position);
        if (pick->position == 0) {
            uint8_t last = stretch->symbols[pick->row];
            writer->primary = stretch->first_row + pick->row;
            section_set_fact(writer->blocks, BLOCKS_PRIMARY, writer->primary);
            section_set_fact(writer->blocks, BLOCKS_LAST, last);
            section_set_fact(writer->blocks, BLOCKS_LAST_ROW, writer->first[last]);
        }
    }
}

static int write_stretch(void *context, uint64_t item, unsigned thread)
{
    (void)item;
    struct blocks_writer *writer = context;
    struct stretch *stretch = &writer->work[thread];
    uint64_t end = stretch->first_row + stretch->rows;
    put_stretch(writer, stretch);
    TRY(segment_writer_status(writer->job->out));
    if (writer->samples)
        suffix_order_discard(writer->order, end);
    return progress_report(writer->progress, "coding the transform", end, writer->job->length);
}

static int begin_sections(struct blocks_writer *writer)
{
    struct segment_writer *out = writer->job->out;
    uint32_t paged = samples_section_flags(writer->samples, SECTION_PAGED);
    uint32_t resident = samples_section_flags(writer->samples, SECTION_RESIDENT);
    TRY(section_begin(out, BLOCKS_NAME, BLOCKS_VERSION, BLOCK_BYTES, paged, &writer->blocks));
    TRY(section_begin(out, COUNTERS_NAME, BLOCKS_VERSION, 8, resident, &writer->counters));
    TRY(section_begin(out, STRETCHES_NAME, BLOCKS_VERSION, 8, resident, &writer->stretches));
    TRY(section_begin(out, STARTS_NAME, BLOCKS_VERSION, 4, resident, &writer->starts));
    section_put_u64(writer->stretches, 0);
    for (unsigned c = 1; c < 256; c++)
        writer->next[c] = writer->first[c] = writer->first[c - 1] + writer->job->histogram[c - 1];
    return 0;
}

static int end_sections(struct blocks_writer *writer)
{
    section_set_fact(writer->blocks, BLOCKS_MARKS, writer->next[MARK_COUNTER]);
    TRY(section_end(writer->blocks));
    TRY(section_end(writer->counters));
    TRY(section_end(writer->stretches));
    return section_end(writer->starts);
}

static int take_work(struct blocks_writer *writer)
{
    const struct job *job = writer->job;
    uint64_t rows = min_u64(job->length, STRETCH_ROWS);
    uint64_t each = blocks_memory(job->length, writer->samples ? writer->samples->step : 0) +
                    suffix_reader_memory(writer->order);
    uint64_t threads = min_u64(job->threads, divide_up(job->length, STRETCH_ROWS));
    writer->threads = max_u64(min_u64(threads, pool_room(job->pool) / each), 1);
    POOL_ZERO(job->pool, writer->work, writer->threads);
    for (unsigned t = 0; t < writer->threads; t++) {
        POOL_NEW(job->pool, writer->work[t].symbols, rows);
        POOL_TAKE(job->pool, writer->work[t].encoder, block_encoder_new(job->pool, rows));
        TRY(suffix_reader_open(writer->order, SUFFIX_POSITION | SUFFIX_BWT,
                               &writer->work[t].reader));
    }
    return 0;
}

static void free_work(struct blocks_writer *writer)
{
    struct pool *pool = writer->job->pool;
    for (struct stretch *work = writer->work; work < writer->work + writer->threads; work++) {
        pool_free(pool, work->symbols);
        pool_free(pool, work->picks);
        pool_free(pool, work->marks);
        pool_free(pool, work->blocks);
        pool_free(pool, work->encoder);
        suffix_reader_close(work->reader);
    }
    pool_free(pool, writer->work);
}

int blocks_write(const struct job *job, struct suffix_order *order, struct samples_writer *samples,
                 struct progress progress, uint64_t *primary)
{
    if (job->length >> COUNTER_BASE_BITS)
        return error_set(ERROR_ARGUMENT, "an FM-index segment holds less than 64 TiB");
    struct blocks_writer writer = {
        .job = job, .order = order, .progress = progress, .samples = samples};
    TRY(grams_write(job));
    TRY(take_work(&writer));
    TRY(begin_sections(&writer));
    TRY(parallel_in_order(writer.threads, divide_up(job->length, STRETCH_ROWS), code_stretch,
                          write_stretch, &writer));
    *primary = writer.primary;
    free_work(&writer);
    return end_sections(&writer);
}
