/* Counting: the sum over the volumes and their seams, less the same sum over the removed volumes.
 */
#include "engine/query/live.h"
#include "io/base/machine.h"

enum {
    INTERLEAVED = 128,            /* patterns given to count_many() at once */
    LEAST_FOR_THREAD = 32,        /* patterns on disk, */
    LEAST_FOR_THREAD_LOADED = 256 /* and in memory */
};

struct count {
    const quire_index *index;
    quire_pattern pattern;
    bool existence; /* any number but 0 will do */
    uint64_t added, removed;
};

static void add_share(struct count *count, const struct volume *volume, uint64_t share)
{
    *(volume->removed ? &count->removed : &count->added) += share;
}

static void count_all(struct task *task, void *context)
{
    struct count *count = context;
    count->added = count->existence ? live_exists(task, count->index, count->pattern)
                                    : live_count(task, count->index, count->pattern);
}

/* A batch, or one thread's share of it. */
struct batch {
    quire_index *index;
    const quire_pattern *patterns;
    size_t size;
    uint64_t *counts;
    quire_cost *costs;
    uint64_t first_number;
    bool existence;
    unsigned threads;
};

static void count_pattern(struct task *task, void *context, uint64_t i)
{
    const struct batch *batch = context;
    struct count count = {batch->index, batch->patterns[i], batch->existence, 0, 0};
    search_as_query(task, batch->first_number + i,
                    (unsigned)min_u64(batch->size, batch->index->options.depth),
                    batch->costs ? &batch->costs[i] : NULL, count_all, &count);
    batch->counts[i] = count.added;
}

static void interleave_volume(struct task *task, const struct volume *volume, struct count *counts,
                              size_t size)
{
    quire_pattern patterns[INTERLEAVED];
    struct count *owners[INTERLEAVED];
    uint64_t shares[INTERLEAVED];
    size_t plain = 0;
    for (struct count *count = counts; count < counts + size; count++) {
        if (volume->continued)
            add_share(count, volume, search_count_seam(task, volume, count->pattern));
        if (search_is_plain(task, volume, count->pattern)) {
            patterns[plain] = count->pattern;
            owners[plain++] = count;
        } else {
            add_share(count, volume, search_count_inside(task, volume, count->pattern));
        }
    }
    if (plain)
        volume->kind->count_many(task, volume->self, patterns, plain, shares);
    for (size_t i = 0; i < plain; i++)
        add_share(owners[i], volume, shares[i]);
}

static void count_interleaved(struct task *task, void *context)
{
    const struct batch *group = context;
    struct count counts[INTERLEAVED];
    for (size_t i = 0; i < group->size; i++)
        counts[i] = (struct count){.pattern = group->patterns[i]};
    for (size_t i = 0; i < group->index->volume_count; i++)
        interleave_volume(task, &group->index->volumes[i], counts, group->size);
    for (size_t i = 0; i < group->size; i++)
        group->counts[i] = live_less_removed(task, counts[i].added, counts[i].removed);
}

static struct batch slice(const struct batch *batch, size_t first, size_t end)
{
    struct batch volume = *batch;
    volume.patterns += first;
    volume.counts += first;
    volume.costs = batch->costs ? batch->costs + first : NULL;
    volume.first_number += first;
    volume.size = end - first;
    return volume;
}

static void count_batch(struct task *task, void *context)
{
    const struct batch *batch = context;
    const quire_open_options *options = &batch->index->options;
    if (batch->size == 1) {
        count_pattern(task, context, 0);
    } else if (options->device != QUIRE_DEVICE_MEMORY || !batch->index->kind->count_many ||
               options->depth == 1) {
        task_each_within(task, batch->size, options->depth, count_pattern, context);
    } else {
        for (size_t first = 0; first < batch->size; first += INTERLEAVED) {
            struct batch group = slice(batch, first, min_u64(batch->size, first + INTERLEAVED));
            search_as_query(task, group.first_number, 1, group.costs, count_interleaved, &group);
            for (size_t i = 1; group.costs && i < group.size; i++)
                group.costs[i] = (quire_cost){.seconds = group.costs[0].seconds};
        }
    }
}

static int count_share(void *context, uint64_t share, unsigned thread)
{
    (void)thread;
    const struct batch *batch = context;
    struct batch own = slice(batch, batch->size * share / batch->threads,
                             batch->size * (share + 1) / batch->threads);
    return pager_run(batch->index->pager, count_batch, &own);
}

static int run(struct batch batch)
{
    quire_index *index = batch.index;
    if (!index || (batch.size && !batch.counts))
        return error_set(ERROR_ARGUMENT, "counting needs an index and a place for the result");
    TRY(search_check_patterns(batch.patterns, batch.size));
    batch.first_number =
        atomic_fetch_add_explicit(&index->queries, batch.size, memory_order_relaxed) + 1;
    batch.threads = index_threads(
        index, batch.size,
        index->options.device == QUIRE_DEVICE_MEMORY ? LEAST_FOR_THREAD_LOADED : LEAST_FOR_THREAD);
    TRY(batch.threads == 1 ? pager_run(index->pager, count_batch, &batch)
                           : parallel_each(batch.threads, batch.threads, count_share, &batch));
    uint64_t sum = 0;
    for (size_t i = 0; i < batch.size; i++)
        sum += batch.counts[i];
    atomic_fetch_add_explicit(&index->occurrences, sum, memory_order_relaxed);
    return 0;
}

quire_status quire_count_batch(quire_index *index, const quire_pattern *patterns, size_t n,
                               uint64_t *counts, quire_cost *costs)
{
    return run((struct batch){
        .index = index, .patterns = patterns, .size = n, .counts = counts, .costs = costs});
}

quire_status quire_count(quire_index *index, const void *pattern, size_t length, uint64_t *count)
{
    return quire_count_batch(index, &(quire_pattern){pattern, length}, 1, count, NULL);
}

quire_status quire_exists(quire_index *index, const void *pattern, size_t length, int *found)
{
    uint64_t count = 0;
    TRY(run((struct batch){.index = index,
                           .patterns = &(quire_pattern){pattern, length},
                           .size = 1,
                           .counts = found ? &count : NULL,
                           .existence = true}));
    if (found)
        *found = count != 0;
    return QUIRE_OK;
}
