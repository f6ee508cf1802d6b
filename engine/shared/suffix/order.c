/* An order in memory is the text and its suffix array. Other columns are derived as they are read.
 */
#include "engine/shared/suffix/order.h"

#include <inttypes.h>

#include "engine/shared/suffix/derive.h"
#include "engine/shared/suffix/external/external.h"
#include "io/base/machine.h"

enum {
    SMALL_ALLOCATIONS = 4096,
    LOAD_STEP = 16 << 20,
    ENGINE_MEMORY = 16 << 20 /* about what the user's budget has that the pool's lacks */
};

struct suffix_order {
    struct pool *pool;
    uint64_t length;
    unsigned columns, lcp_cap;
    uint8_t *text; /* NULL if the order is on disk */
    struct suffix_array array;
    struct external_order external;
    pthread_mutex_t lock;
    struct suffix_reader *readers;
};

struct suffix_reader {
    struct suffix_order *order;
    struct suffix_reader *next;
    unsigned columns;
    struct external_reader external;
};

/* The sorter's own memory is free again by the time that the spare room is needed. */
static uint64_t bytes_in_memory(uint64_t n, uint64_t spare, unsigned threads)
{
    return n + suffix_array_bytes(n) + max_u64(suffix_sort_memory(n, threads), spare) +
           SMALL_ALLOCATIONS;
}

static bool fits_in_memory(uint64_t n, uint64_t memory, uint64_t spare)
{
    return spare <= memory && bytes_in_memory(n, spare, 1) <= memory;
}

struct load {
    const struct job *job;
    struct progress progress;
    uint8_t *text;
};

static int load_step(void *context, uint64_t item, unsigned thread)
{
    (void)thread;
    const struct load *load = context;
    uint64_t at = item * LOAD_STEP;
    TRY(progress_report(load->progress, "sorting", 0, 1));
    return scratch_read(load->job->text, at, load->text + at,
                        min_u64(LOAD_STEP, load->job->length - at));
}

static int build_in_memory(const struct job *job, const struct suffix_request *request,
                           struct suffix_order *order)
{
    uint64_t n = job->length;
    POOL_NEW(job->pool, order->text, n + JOB_TEXT_SLACK);
    memset(order->text + n, 0, JOB_TEXT_SLACK);
    TRY(parallel_each(job->threads, divide_up(n, LOAD_STEP), load_step,
                      &(struct load){job, request->progress, order->text}));
    TRY(suffix_array_new(job->pool, n, &order->array));

    /* Fewer threads need less memory, and one is still faster than a sort on disk. */
    unsigned threads = job->threads;
    while (threads > 1 && suffix_sort_memory(n, threads) > pool_room(job->pool))
        threads--;
    TRY(suffix_array_sort(job->pool, threads, request->progress, order->text, n, order->array));
    return progress_report(request->progress, "sorting", 1, 1);
}

static int build(const struct job *job, const struct suffix_request *request,
                 struct suffix_order *order)
{
    uint64_t memory = pool_room(job->pool);
    if (fits_in_memory(job->length, memory, request->spare))
        return build_in_memory(job, request, order);
    struct sort_plan plan;
    if (sort_plan_make(job->length, memory, job->threads, &plan))
        return external_build(job, request, &plan, 0, &order->external);
    return error_set(ERROR_BUDGET,
                     "the memory limit is too small: %" PRIu64
                     " bytes of text cannot be sorted in %" PRIu64,
                     job->length, memory);
}

int suffix_order_build(const struct job *job, const struct suffix_request *request,
                       struct suffix_order **order)
{
    *order = NULL;
    if (request->columns & SUFFIX_LCP && request->lcp_cap > SUFFIX_LCP_CAP)
        return error_set(ERROR_ARGUMENT, "the cap on LCPs is %u, but can be at most %d",
                         request->lcp_cap, SUFFIX_LCP_CAP);
    struct suffix_order *made;
    POOL_NEW(job->pool, made, 1);
    *made = (struct suffix_order){.pool = job->pool,
                                  .length = job->length,
                                  .columns = request->columns |
                                             (request->columns & SUFFIX_LCP ? SUFFIX_BRANCH : 0),
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .lcp_cap = request->lcp_cap};
    int code = build(job, request, made);
    if (code)
        suffix_order_close(made);
    else
        *order = made;
    return code;
}

int suffix_reader_open(struct suffix_order *order, unsigned columns, struct suffix_reader **result)
{
    if (columns & ~order->columns)
        return error_set(ERROR_ARGUMENT, "a suffix order was built without a column that is read");
    struct suffix_reader *reader;
    POOL_ZERO(order->pool, reader, 1);
    reader->order = order;
    reader->columns = columns;
    pthread_mutex_lock(&order->lock);
    reader->next = order->readers;
    order->readers = reader;
    pthread_mutex_unlock(&order->lock);
    int code = order->text ? 0 : external_reader_open(&reader->external, &order->external, columns);
    if (code)
        suffix_reader_close(reader);
    else
        *result = reader;
    return code;
}

void suffix_reader_close(struct suffix_reader *reader)
{
    if (!reader)
        return;
    struct suffix_order *order = reader->order;
    pthread_mutex_lock(&order->lock);
    struct suffix_reader **link = &order->readers;
    while (*link != reader)
        link = &(*link)->next;
    *link = reader->next;
    pthread_mutex_unlock(&order->lock);
    external_reader_close(&reader->external);
    pool_free(order->pool, reader);
}

uint64_t suffix_reader_memory(const struct suffix_order *order)
{
    return sizeof(struct suffix_reader) + 64 +
           (order->text ? 0 : external_reader_memory(&order->external));
}

int suffix_reader_read(struct suffix_reader *reader, uint64_t first, size_t count,
                       const struct suffix_rows *rows)
{
    const struct suffix_order *order = reader->order;
    uint64_t n = order->length;
    if (first > n || count > n - first)
        return error_set(ERROR_ARGUMENT, "rows past the end of a suffix order were asked for");
    unsigned columns = (rows->position ? SUFFIX_POSITION : 0) | (rows->lcp ? SUFFIX_LCP : 0) |
                       (rows->branch ? SUFFIX_BRANCH : 0) | (rows->bwt ? SUFFIX_BWT : 0);
    if (columns & ~reader->columns)
        return error_set(ERROR_ARGUMENT, "a reader was opened without a column that is read");
    if (!order->text)
        return external_read(&reader->external, first, count, rows);
    struct sorted_text sorted = {order->text,  n, order->text[n - 1],
                                 order->array, n, order->lcp_cap};
    derive_rows(&sorted, first, count, rows);
    return 0;
}

void suffix_reader_expect(struct suffix_reader *reader, uint64_t first, uint64_t count)
{
    _Static_assert((int)SUFFIX_EXPECTED <= (int)REEL_SLOTS, "a reel keeps as many in mind");
    uint64_t n = reader->order->length;
    if (!reader->order->text && first < n)
        external_expect(&reader->external, first, min_u64(count, n - first));
}

void suffix_order_discard(struct suffix_order *order, uint64_t end)
{
    external_discard(&order->external, min_u64(end, order->length));
}

const uint8_t *suffix_order_text(const struct suffix_order *order)
{
    return order->text;
}

void suffix_order_close(struct suffix_order *order)
{
    if (!order)
        return;
    while (order->readers)
        suffix_reader_close(order->readers);
    external_close(&order->external);
    pool_free(order->pool, order->array.items);
    pool_free(order->pool, order->text);
    pool_free(order->pool, order);
}

uint64_t suffix_order_segment_size(uint64_t memory, unsigned columns)
{
    (void)columns;
    return 4 * min_u64(memory + min_u64(memory, ENGINE_MEMORY), PLAN_LENGTH_MAX / 4);
}

void suffix_order_estimate(uint64_t n, uint64_t memory, const struct suffix_request *request,
                           uint64_t *peak_memory, uint64_t *scratch_bytes)
{
    bool fits = fits_in_memory(n, memory, request->spare);
    *peak_memory =
        fits ? min_u64(bytes_in_memory(n, request->spare, machine_cores()), memory) : memory;
    *scratch_bytes = fits ? 0 : sort_scratch_bytes(n, request->columns);
}
