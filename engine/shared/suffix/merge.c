/*
 * Rows are merged a batch at a time. The first run takes its slots of the batch, as its gaps say,
 * and leaves the others to the next run, and so on. Leaving slots is a short copy, so the number of
 * runs hardly shows in the time.
 *
 * Only the reading of gaps must go in order, and is done under a lock. It tells a thread which rows
 * of each run are its own; it then reads, places and writes them while others do the same.
 */
#include "engine/shared/suffix/merge.h"

#include "io/base/machine.h"

enum {
    SLOTS_COPIED = 16, /* at once, needed or not */
    ROUNDS = 32        /* in a merge of the whole text; space is given back after each */
};

/* Where the reading of a run stands. */
struct source {
    uint64_t row;
    uint64_t gap;    /* what is left of the one before that row */
    uint64_t offset; /* of the first byte of gaps not yet in the buffer */
    struct byte_reader buffered;
    uint8_t *buffer;
};

/* The rows of a run in a batch. */
struct share {
    uint64_t row, count;
};

struct batch {
    uint64_t row;
    size_t count;
    struct share *shares;
    uint16_t *slots; /* for each row of each share: first the gap before it, and then its slot */
    uint16_t *vacant[2];
    uint64_t *in, *out;
};

struct merger {
    struct sorting *sorting;
    const struct level *from, *to;
    struct run *run;
    const char *phase;
    struct source *sources;
    uint8_t *buffers;
    size_t buffer_size;
    struct batch *batches; /* one for each thread */
    pthread_mutex_t lock;
    uint64_t next_row;
    struct error failure; /* in reading gaps, after which the sources are out of step */
};

static int refill(const struct merger *merger, uint64_t index)
{
    struct source *source = &merger->sources[index];
    size_t kept = source->buffered.end - source->buffered.next;
    size_t length =
        min_u64(merger->buffer_size - kept, merger->from->runs[index].gaps_end - source->offset);
    memmove(source->buffer, source->buffered.next, kept);
    source->buffered = (struct byte_reader){source->buffer, source->buffer + kept + length, false};
    source->offset += length;
    return scratch_read(merger->from->gaps, source->offset - length, source->buffer + kept, length);
}

/* Notes the gaps before those rows of a run that fall in the next `vacant` slots. */
static int read_gaps(const struct merger *merger, uint64_t index, uint64_t vacant, uint16_t *gaps)
{
    struct source *source = &merger->sources[index];
    struct byte_reader reader = source->buffered;
    uint64_t gap = source->gap, count = 0;
    while (gap < vacant) {
        gaps[count++] = (uint16_t)gap;
        vacant -= gap + 1;
        if (UNLIKELY(reader.end - reader.next < VARINT_MAX)) {
            source->buffered = reader;
            TRY(refill(merger, index));
            reader = source->buffered;
        }
        gap = LIKELY(*reader.next < 0x80) ? *reader.next++ : take_varint(&reader);
    }
    source->buffered = reader;
    source->gap = gap - vacant;
    source->row += count;
    return 0;
}

static int claim_batch(struct merger *merger, struct batch *batch)
{
    TRY(error_restore(&merger->failure));
    batch->row = merger->next_row;
    batch->count = min_u64(merger->sorting->plan.batch, merger->run->end - batch->row);
    merger->next_row += batch->count;
    size_t taken = 0;
    for (uint64_t i = 0; i < merger->from->count; i++) {
        struct source *source = &merger->sources[i];
        uint64_t row = source->row;
        if (i + 1 < merger->from->count)
            TRY(read_gaps(merger, i, batch->count - taken, batch->slots + taken));
        else
            source->row += batch->count - taken;
        batch->shares[i] = (struct share){row, source->row - row};
        taken += source->row - row;
    }
    return 0;
}

static void assign_slots(const struct batch *batch, uint64_t runs)
{
    uint16_t *slot = batch->slots;
    size_t vacant = batch->count;
    for (size_t i = 0; i < vacant; i++)
        batch->vacant[0][i] = (uint16_t)i;
    for (uint64_t run = 0; run + 1 < runs; run++) {
        const uint16_t *from = batch->vacant[run % 2], *end = from + vacant;
        uint16_t *to = batch->vacant[(run + 1) % 2];
        for (const uint16_t *stop = slot + batch->shares[run].count; slot < stop; slot++) {
            size_t gap = *slot;
            memcpy(to, from, SLOTS_COPIED * sizeof *to);
            if (gap > SLOTS_COPIED)
                memcpy(to, from, gap * sizeof *to);
            *slot = from[gap];
            to += gap;
            from += gap + 1;
        }
        memcpy(to, from, (end - from) * sizeof *to);
        vacant -= batch->shares[run].count;
    }
    memcpy(slot, batch->vacant[(runs - 1) % 2], vacant * sizeof *slot);
}

static int gather(const struct batch *batch, uint64_t runs, const struct column *column)
{
    const uint16_t *slots = batch->slots;
    uint64_t *in = batch->in, *out = batch->out;
    for (uint64_t run = 0; run < runs; run++) {
        struct share share = batch->shares[run];
        TRY(column_read(column, share.row, share.count, in));
        for (size_t i = 0; i < share.count; i++)
            out[slots[i]] = in[i];
        slots += share.count;
    }
    return 0;
}

/* The merged run's first suffix is that of the first run. */
static void find_first_row(const struct merger *merger, const struct batch *batch)
{
    const struct run *first = &merger->from->runs[0];
    uint64_t index = first->begin + first->first_row - batch->shares[0].row;
    if (index < batch->shares[0].count)
        merger->run->first_row = batch->row + batch->slots[index] - merger->run->begin;
}

static int merge_column(const struct merger *merger, const struct batch *batch,
                        const struct column *from, const struct column *to)
{
    if (!to->file)
        return 0;
    TRY(gather(batch, merger->from->count, from));
    return column_write(to, batch->row, batch->count, batch->out);
}

static int merge_batch(void *context, uint64_t item, unsigned thread)
{
    (void)item;
    struct merger *merger = context;
    struct batch *batch = &merger->batches[thread];
    pthread_mutex_lock(&merger->lock);
    int code = claim_batch(merger, batch);
    error_keep(&merger->failure, code);
    pthread_mutex_unlock(&merger->lock);
    TRY(code);
    assign_slots(batch, merger->from->count);
    find_first_row(merger, batch);
    TRY(merge_column(merger, batch, &merger->from->positions, &merger->to->positions));
    TRY(merge_column(merger, batch, &merger->from->bwt, &merger->to->bwt));
    return sorting_advance(merger->sorting, merger->phase, batch->count * WORK_MERGE);
}

static void discard_merged(const struct merger *merger)
{
    const struct level *from = merger->from;
    for (uint64_t i = 0; i < from->count; i++) {
        const struct run *run = &from->runs[i];
        const struct source *source = &merger->sources[i];
        column_discard(&from->positions, run->begin, source->row);
        column_discard(&from->bwt, run->begin, source->row);
        if (source->offset > run->gaps_begin)
            scratch_discard(from->gaps, run->gaps_begin, source->offset - run->gaps_begin);
    }
}

static int open_sources(struct merger *merger)
{
    struct pool *pool = merger->sorting->job->pool;
    uint64_t runs = merger->from->count;
    merger->buffer_size =
        2 * VARINT_MAX + min_u64(merger->sorting->plan.batch, merger->sorting->plan.block / runs);
    POOL_NEW(pool, merger->sources, runs);
    POOL_NEW(pool, merger->buffers, runs * merger->buffer_size);
    for (uint64_t i = 0; i < runs; i++) {
        const struct run *run = &merger->from->runs[i];
        uint8_t *buffer = merger->buffers + i * merger->buffer_size;
        struct source *source = &merger->sources[i];
        *source = (struct source){.row = run->begin,
                                  .offset = run->gaps_begin,
                                  .buffered = {buffer, buffer, false},
                                  .buffer = buffer};
        if (i + 1 < runs) {
            TRY(refill(merger, i));
            source->gap = take_varint(&source->buffered);
        }
    }
    return 0;
}

static int open_batches(struct merger *merger)
{
    struct pool *pool = merger->sorting->job->pool;
    const struct sort_plan *plan = &merger->sorting->plan;
    POOL_ZERO(pool, merger->batches, plan->threads);
    for (struct batch *batch = merger->batches; batch < merger->batches + plan->threads; batch++) {
        size_t padded = plan->batch + SLOTS_COPIED;
        POOL_NEW(pool, batch->shares, merger->from->count);
        POOL_ZERO(pool, batch->slots, 3 * padded);
        POOL_NEW(pool, batch->in, 2 * plan->batch);
        batch->vacant[0] = batch->slots + padded;
        batch->vacant[1] = batch->slots + 2 * padded;
        batch->out = batch->in + plan->batch;
    }
    return 0;
}

static int merge_rounds(struct merger *merger)
{
    const struct sort_plan *plan = &merger->sorting->plan;
    TRY(open_sources(merger));
    TRY(open_batches(merger));
    uint64_t round = divide_up(merger->sorting->job->length, ROUNDS * plan->batch);
    for (uint64_t left = divide_up(run_rows(merger->run), plan->batch); left > 0;) {
        uint64_t batches = min_u64(left, round);
        TRY(parallel_each(plan->threads, batches, merge_batch, merger));
        discard_merged(merger);
        left -= batches;
    }
    return 0;
}

int merge_level(struct sorting *sorting, const struct level *from, const struct level *to,
                struct run *run, const char *phase)
{
    struct pool *pool = sorting->job->pool;
    struct merger merger = {.sorting = sorting,
                            .from = from,
                            .to = to,
                            .run = run,
                            .phase = phase,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .next_row = run->begin};
    int code = merge_rounds(&merger);
    for (unsigned i = 0; merger.batches && i < sorting->plan.threads; i++) {
        pool_free(pool, merger.batches[i].shares);
        pool_free(pool, merger.batches[i].slots);
        pool_free(pool, merger.batches[i].in);
    }
    pool_free(pool, merger.batches);
    pool_free(pool, merger.sources);
    pool_free(pool, merger.buffers);
    pthread_mutex_destroy(&merger.lock);
    return code;
}
