/*
 * Batch number i lives in slot i % slot_count. The caller consumes the next batch if it is ready,
 * and otherwise works like any other thread, so the search goes on even if no thread can be made.
 * Threads are made only once a second batch is known to exist: most searches have one.
 */
#include "tools/lib/grep/pipeline.h"

#include <pthread.h>
#include <stdlib.h>

#include "tools/command/cli/report.h"

enum {
    MOST_THREADS = 32,
    SLOTS_PER_THREAD = 3,
    WIDEST_WINDOW = 16 << 10 /* beyond the context asked for; bounds a batch's memory */
};

struct slot {
    struct batch batch;
    bool ready;
};

struct pipeline {
    struct source *source; /* belongs to the thread that is `taking` */
    const struct query *query;
    struct slot *slots;
    size_t slot_count;
    pthread_t threads[MOST_THREADS];
    size_t thread_count;

    pthread_mutex_t lock; /* guards the rest, and each slot's `ready` */
    pthread_cond_t changed;
    uint64_t taken, consumed;
    bool taking, ended;
};

static bool has_work(const struct pipeline *pipeline)
{
    return !pipeline->ended && !pipeline->taking &&
           pipeline->taken - pipeline->consumed < pipeline->slot_count;
}

/* This and the next are called with the lock, and let go of it meanwhile. */
static struct slot *take(struct pipeline *pipeline)
{
    struct slot *slot = &pipeline->slots[pipeline->taken++ % pipeline->slot_count];
    pipeline->taking = true;
    pthread_mutex_unlock(&pipeline->lock);
    batch_clear(&slot->batch);
    source_take(pipeline->source, &slot->batch);
    pthread_mutex_lock(&pipeline->lock);
    pipeline->taking = false;
    pipeline->ended |= pipeline->source->ended;
    pthread_cond_broadcast(&pipeline->changed);
    return slot;
}

static void run(struct pipeline *pipeline, struct slot *slot, struct matcher *matcher)
{
    const struct plan *plan = pipeline->source->plan;
    pthread_mutex_unlock(&pipeline->lock);
    batch_run(&slot->batch, pipeline->source->index, matcher,
              WIDEST_WINDOW + 4 * (plan->before + plan->after));
    pthread_mutex_lock(&pipeline->lock);
    slot->ready = true;
    pthread_cond_broadcast(&pipeline->changed);
}

static void *help(void *context)
{
    struct pipeline *pipeline = context;
    struct matcher matcher;
    matcher_init(&matcher, pipeline->query);
    pthread_mutex_lock(&pipeline->lock);
    while (!pipeline->ended) {
        if (has_work(pipeline))
            run(pipeline, take(pipeline), &matcher);
        else
            pthread_cond_wait(&pipeline->changed, &pipeline->lock);
    }
    pthread_mutex_unlock(&pipeline->lock);
    matcher_free(&matcher);
    return NULL;
}

static void lead(struct pipeline *pipeline, size_t helpers, struct matcher *matcher,
                 bool (*consume)(void *context, struct batch *batch), void *context)
{
    pthread_mutex_lock(&pipeline->lock);
    struct slot *first = take(pipeline);
    while (!pipeline->ended && pipeline->thread_count < helpers &&
           !pthread_create(&pipeline->threads[pipeline->thread_count], NULL, help, pipeline))
        pipeline->thread_count++;
    run(pipeline, first, matcher);

    for (bool more = true; more && (!pipeline->ended || pipeline->consumed < pipeline->taken);) {
        struct slot *next = &pipeline->slots[pipeline->consumed % pipeline->slot_count];
        if (next->ready) {
            pthread_mutex_unlock(&pipeline->lock);
            more = consume(context, &next->batch);
            pthread_mutex_lock(&pipeline->lock);
            next->ready = false;
            pipeline->consumed++;
            pthread_cond_broadcast(&pipeline->changed);
        } else if (has_work(pipeline)) {
            run(pipeline, take(pipeline), matcher);
        } else {
            pthread_cond_wait(&pipeline->changed, &pipeline->lock);
        }
    }
    pipeline->ended = true;
    pthread_cond_broadcast(&pipeline->changed);
    pthread_mutex_unlock(&pipeline->lock);
}

bool pipeline_run(struct source *source, struct matcher *matcher,
                  bool (*consume)(void *context, struct batch *batch), void *context)
{
    size_t threads = matcher->query->settings->threads;
    if (threads > MOST_THREADS)
        threads = MOST_THREADS;
    struct pipeline pipeline = {.source = source,
                                .query = matcher->query,
                                .slot_count = threads * SLOTS_PER_THREAD,
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .changed = PTHREAD_COND_INITIALIZER};
    if (!(pipeline.slots = calloc(pipeline.slot_count, sizeof *pipeline.slots)))
        return complain_memory();
    lead(&pipeline, threads - 1, matcher, consume, context);
    for (size_t i = 0; i < pipeline.thread_count; i++)
        pthread_join(pipeline.threads[i], NULL);
    for (size_t i = 0; i < pipeline.slot_count; i++)
        batch_free(&pipeline.slots[i].batch);
    free(pipeline.slots);
    return true;
}
