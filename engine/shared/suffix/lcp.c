/*
 * Each row makes a pair with the row before. Pairs are dealt into a bucket for each two chunks of
 * text; with those chunks in memory a bucket's pairs are compared directly; and the results are
 * collected by going through the rows again and taking the next one from each row's bucket.
 *
 * A pair takes five times the space of its result, so the rows go in slices, which shrink as the
 * results grow. Each slice reads the text about half as many times as it has chunks. A slice is cut
 * into a strip for each thread, and a bucket lies in the files as one queue after another, a queue
 * for each strip; a first pass counts how long they are.
 */
#include "engine/shared/suffix/lcp.h"

#include "engine/shared/suffix/prefix.h"
#include "io/base/machine.h"

enum {
    GRANULES = 4096, /* a chunk is made of whole granules, so that a table can replace a division */
    QUEUE_BYTES_WANTED = 8 << 10,
    QUEUE_BYTES_MAX = 64 << 10,
    PAIRS_AHEAD = 12,
    CHUNK_SLACK = PREFIX_SLACK + 1
};

/* Offsets in their chunks. */
struct pair {
    uint32_t before, position;
};

struct queue {
    uint64_t begin, end; /* pairs or results in the files */
    uint64_t next;       /* the first that has not been through the buffer */
    uint32_t used, held; /* in the buffer */
};

struct chunk {
    uint8_t *text;
    uint64_t index;
};

struct lcp_builder {
    struct sorting *sorting;
    const struct column *positions;
    unsigned cap;
    struct scratch *out, *pairs, *results;

    uint64_t chunk_size, chunks;
    unsigned granule_bits;
    uint16_t chunk_of[GRANULES];
    struct chunk loaded[2];

    uint64_t first, end; /* the slice's rows */
    unsigned strips;
    struct queue *queues; /* by strip, and then by bucket */
    uint8_t *buffers;     /* theirs */
    size_t queue_bytes;
    uint64_t *batches; /* for each thread: two items for each row of a batch, and padding */
};

static uint64_t *batch_of(const struct lcp_builder *builder, unsigned thread)
{
    return builder->batches + thread * 2 * (builder->sorting->plan.batch + PAIRS_AHEAD);
}

static uint64_t buckets(const struct lcp_builder *builder)
{
    return builder->chunks * builder->chunks;
}

/* Dealing and collecting */

/* A batch of a strip. positions[-1] is that of the row before, or n before row 0. */
struct rows {
    uint64_t first;
    size_t count;
    const uint64_t *positions;
    struct queue *queues;
    uint8_t *buffers;
    struct lcp_record *records;
};

typedef int rows_visitor(const struct lcp_builder *builder, const struct rows *rows);

static inline uint64_t chunk_of(const struct lcp_builder *builder, uint64_t position)
{
    return builder->chunk_of[position >> builder->granule_bits];
}

static inline uint64_t bucket_of(const struct lcp_builder *builder, const uint64_t *position)
{
    return chunk_of(builder, position[-1]) * builder->chunks + chunk_of(builder, position[0]);
}

static int count_pairs(const struct lcp_builder *builder, const struct rows *rows)
{
    for (size_t i = 0; i < rows->count; i++)
        rows->queues[bucket_of(builder, rows->positions + i)].end++;
    return 0;
}

static int deal_pairs(const struct lcp_builder *builder, const struct rows *rows)
{
    size_t capacity = builder->queue_bytes / sizeof(struct pair);
    for (const uint64_t *at = rows->positions; at < rows->positions + rows->count; at++) {
        uint64_t left = chunk_of(builder, at[-1]), right = chunk_of(builder, at[0]);
        uint64_t bucket = left * builder->chunks + right;
        struct queue *queue = &rows->queues[bucket];
        struct pair *buffer = (struct pair *)rows->buffers + bucket * capacity;
        buffer[queue->used++] = (struct pair){(uint32_t)(at[-1] - left * builder->chunk_size),
                                              (uint32_t)(at[0] - right * builder->chunk_size)};
        if (UNLIKELY(queue->used == capacity || queue->next + queue->used == queue->end)) {
            TRY(scratch_write(builder->pairs, queue->next * sizeof *buffer, buffer,
                              queue->used * sizeof *buffer));
            queue->next += queue->used;
            queue->used = 0;
        }
    }
    return 0;
}

static int collect_results(const struct lcp_builder *builder, const struct rows *rows)
{
    size_t capacity = builder->queue_bytes / sizeof(struct lcp_record);
    for (size_t i = 0; i < rows->count; i++) {
        uint64_t bucket = bucket_of(builder, rows->positions + i);
        struct queue *queue = &rows->queues[bucket];
        struct lcp_record *buffer = (struct lcp_record *)rows->buffers + bucket * capacity;
        if (UNLIKELY(queue->used == queue->held)) {
            queue->used = 0;
            queue->held = (uint32_t)min_u64(capacity, queue->end - queue->next);
            TRY(scratch_read(builder->results, queue->next * sizeof *buffer, buffer,
                             queue->held * sizeof *buffer));
            queue->next += queue->held;
        }
        rows->records[i] = buffer[queue->used++];
    }
    return scratch_write(builder->out, rows->first * sizeof *rows->records, rows->records,
                         rows->count * sizeof *rows->records);
}

struct pass {
    const struct lcp_builder *builder;
    rows_visitor *visit;
};

static int visit_strip(void *context, uint64_t strip, unsigned thread)
{
    const struct pass *pass = context;
    const struct lcp_builder *builder = pass->builder;
    uint64_t batch = builder->sorting->plan.batch, *positions = batch_of(builder, thread);
    uint64_t size = divide_up(builder->end - builder->first, builder->strips);
    struct rows rows = {.first = builder->first + strip * size,
                        .positions = positions + 1,
                        .queues = builder->queues + strip * buckets(builder),
                        .records = (struct lcp_record *)(positions + 1 + batch)};
    if (builder->buffers)
        rows.buffers = builder->buffers + strip * buckets(builder) * builder->queue_bytes;
    for (uint64_t end = min_u64(rows.first + size, builder->end); rows.first < end;
         rows.first += batch) {
        rows.count = min_u64(batch, end - rows.first);
        unsigned before = rows.first > 0;
        positions[0] = builder->sorting->job->length;
        TRY(column_read(builder->positions, rows.first - before, rows.count + before,
                        positions + 1 - before));
        TRY(pass->visit(builder, &rows));
        TRY(sorting_advance(builder->sorting, "comparing", rows.count * WORK_LCP));
    }
    return 0;
}

static int visit_slice(const struct lcp_builder *builder, rows_visitor *visit)
{
    struct pass pass = {builder, visit};
    return parallel_each(builder->strips, builder->strips, visit_strip, &pass);
}

static int visit_queues(struct lcp_builder *builder, rows_visitor *visit)
{
    struct pool *pool = builder->sorting->job->pool;
    uint64_t queues = builder->strips * buckets(builder);
    for (struct queue *queue = builder->queues; queue < builder->queues + queues; queue++)
        *queue = (struct queue){.begin = queue->begin, .end = queue->end, .next = queue->begin};
    POOL_NEW(pool, builder->buffers, queues * builder->queue_bytes);
    int code = visit_slice(builder, visit);
    pool_free(pool, builder->buffers);
    builder->buffers = NULL;
    return code;
}

static int measure_queues(struct lcp_builder *builder)
{
    memset(builder->queues, 0, builder->strips * buckets(builder) * sizeof *builder->queues);
    TRY(visit_slice(builder, count_pairs));
    uint64_t total = 0;
    for (uint64_t bucket = 0; bucket < buckets(builder); bucket++) {
        for (unsigned strip = 0; strip < builder->strips; strip++) {
            struct queue *queue = &builder->queues[strip * buckets(builder) + bucket];
            queue->begin = total;
            total += queue->end;
            queue->end = total;
        }
    }
    return 0;
}

/* Comparing */

struct bucket {
    const struct lcp_builder *builder;
    const struct chunk *left, *right;
    uint64_t begin, end;
};

static int compare_batch(void *context, uint64_t item, unsigned thread)
{
    const struct bucket *bucket = context;
    const struct lcp_builder *builder = bucket->builder;
    uint64_t batch = builder->sorting->plan.batch, first = bucket->begin + item * batch;
    size_t count = min_u64(batch, bucket->end - first), lcp = 0, cap = builder->cap;
    struct pair *pairs = (struct pair *)batch_of(builder, thread);
    struct lcp_record *records = (struct lcp_record *)(pairs + batch + PAIRS_AHEAD);
    TRY(scratch_read(builder->pairs, first * sizeof *pairs, pairs, count * sizeof *pairs));
    memset(pairs + count, 0, PAIRS_AHEAD * sizeof *pairs);

    const uint8_t *left = bucket->left->text, *right = bucket->right->text;
    uint64_t n = builder->sorting->job->length;
    uint64_t left_rest = n - bucket->left->index * builder->chunk_size;
    uint64_t right_rest = n - bucket->right->index * builder->chunk_size;
    for (size_t i = 0; i < count; i++) {
        prefetch_prefix(left + pairs[i + PAIRS_AHEAD].before, lcp);
        prefetch_prefix(right + pairs[i + PAIRS_AHEAD].position, lcp);
        struct pair pair = pairs[i];
        uint64_t rest = min_u64(left_rest - pair.before, right_rest - pair.position);
        lcp = common_prefix(left + pair.before, right + pair.position, min_u64(cap, rest));
        records[i] = (struct lcp_record){(uint8_t)lcp, right[pair.position + lcp]};
    }
    TRY(scratch_write(builder->results, first * sizeof *records, records, count * sizeof *records));
    return sorting_advance(builder->sorting, "comparing", count * WORK_LCP);
}

static struct bucket bucket_between(const struct lcp_builder *builder, const struct chunk *left,
                                    const struct chunk *right)
{
    const struct queue *first = &builder->queues[left->index * builder->chunks + right->index];
    return (struct bucket){builder, left, right, first->begin,
                           first[(builder->strips - 1) * buckets(builder)].end};
}

static int compare_bucket(struct bucket *bucket)
{
    const struct sort_plan *plan = &bucket->builder->sorting->plan;
    return parallel_each(plan->threads, divide_up(bucket->end - bucket->begin, plan->batch),
                         compare_batch, bucket);
}

struct load {
    const struct scratch *file;
    uint8_t *text;
    uint64_t offset, length, share;
};

static int load_share(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    const struct load *load = context;
    uint64_t from = item * load->share;
    return scratch_read(load->file, load->offset + from, load->text + from,
                        min_u64(load->share, load->length - from));
}

/* With as much of the text after it as a comparison can reach. */
static int load_chunk(const struct lcp_builder *builder, const struct chunk *chunk)
{
    const struct job *job = builder->sorting->job;
    unsigned threads = builder->sorting->plan.threads;
    struct load load = {job->text, chunk->text, chunk->index * builder->chunk_size, 0, 0};
    load.length = min_u64(builder->chunk_size + builder->cap, job->length - load.offset);
    load.share = load.length / threads + 1;
    memset(chunk->text + load.length, 0, CHUNK_SLACK);
    TRY(parallel_each(threads, divide_up(load.length, load.share), load_share, &load));
    return sorting_advance(builder->sorting, "comparing", 0);
}

static int compare_buckets(struct lcp_builder *builder)
{
    struct pool *pool = builder->sorting->job->pool;
    struct chunk *a = &builder->loaded[0], *b = &builder->loaded[1];
    POOL_NEW(pool, a->text, builder->chunk_size + builder->cap + CHUNK_SLACK);
    POOL_NEW(pool, b->text, builder->chunk_size + builder->cap + CHUNK_SLACK);
    for (a->index = 0; a->index < builder->chunks; a->index++) {
        TRY(load_chunk(builder, a));
        struct bucket within = bucket_between(builder, a, a);
        TRY(compare_bucket(&within));
        for (b->index = a->index + 1; b->index < builder->chunks; b->index++) {
            struct bucket forth = bucket_between(builder, a, b);
            struct bucket back = bucket_between(builder, b, a);
            if (forth.begin == forth.end && back.begin == back.end)
                continue;
            TRY(load_chunk(builder, b));
            TRY(compare_bucket(&forth));
            TRY(compare_bucket(&back));
        }
    }
    return 0;
}

/* Slices */

static int find_results(struct lcp_builder *builder)
{
    TRY(scratch_open(builder->sorting->job->scratch, &builder->pairs));
    TRY(scratch_open(builder->sorting->job->scratch, &builder->results));
    TRY(measure_queues(builder));
    TRY(visit_queues(builder, deal_pairs));
    return compare_buckets(builder);
}

static int build_slice(struct lcp_builder *builder)
{
    int code = find_results(builder);
    scratch_close(builder->pairs);
    for (unsigned i = 0; i < 2; i++) {
        pool_free(builder->sorting->job->pool, builder->loaded[i].text);
        builder->loaded[i].text = NULL;
    }
    if (!code)
        code = visit_queues(builder, collect_results);
    scratch_close(builder->results);
    builder->pairs = builder->results = NULL;
    return code;
}

/* The chunks cover position n too, which stands for the row before row 0. */
static void cut_text(struct lcp_builder *builder)
{
    const struct sort_plan *plan = &builder->sorting->plan;
    uint64_t n = builder->sorting->job->length;
    builder->granule_bits = bit_length(n / GRANULES);
    uint64_t granules = (n >> builder->granule_bits) + 1;
    builder->chunks = divide_up(granules, max_u64(1, plan->chunk >> builder->granule_bits));
    uint64_t each = divide_up(granules, builder->chunks);
    builder->chunk_size = each << builder->granule_bits;
    for (unsigned granule = 0; granule < granules; granule++)
        builder->chunk_of[granule] = (uint16_t)(granule / each);

    uint64_t for_bucket = plan->bucket_bytes / buckets(builder);
    builder->strips = (unsigned)max_u64(1, min_u64(plan->threads, for_bucket / QUEUE_BYTES_WANTED));
    uint64_t pairs = min_u64(for_bucket / builder->strips, QUEUE_BYTES_MAX) / sizeof(struct pair);
    /* An odd number keeps the buffers' ends from sharing a cache set. */
    builder->queue_bytes = (pairs | 1) * sizeof(struct pair);
}

static int build_slices(struct lcp_builder *builder)
{
    const struct job *job = builder->sorting->job;
    const struct sort_plan *plan = &builder->sorting->plan;
    cut_text(builder);
    POOL_NEW(job->pool, builder->queues, builder->strips * buckets(builder));
    POOL_NEW(job->pool, builder->batches, plan->threads * 2 * (plan->batch + PAIRS_AHEAD));
    for (; builder->first < job->length; builder->first = builder->end) {
        builder->end = builder->first + lcp_slice_rows(job->length, builder->first);
        TRY(build_slice(builder));
    }
    return 0;
}

int lcp_build(struct sorting *sorting, const struct column *positions, unsigned cap,
              struct scratch *out)
{
    struct lcp_builder builder = {
        .sorting = sorting, .positions = positions, .cap = cap, .out = out};
    int code = build_slices(&builder);
    pool_free(sorting->job->pool, builder.queues);
    pool_free(sorting->job->pool, builder.batches);
    return code;
}
