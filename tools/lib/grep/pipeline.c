/*
 * Batch number i lives in slot i % slot_count. The caller consumes the next batch if it is ready,
 * and otherwise works like any other thread, so the search goes on even if no thread can be made.
 * Threads are counted and made only once a second batch is known to exist: most searches have one.
 */
#include "tools/lib/grep/pipeline.h"

#include <pthread.h>
#include <stdlib.h>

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
    struct matcher *callers_matcher;
    struct slot *lent; /* to the caller, or NULL */
    struct slot slots[MOST_THREADS * SLOTS_PER_THREAD];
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
    uselocale(pipeline->query->settings->charset.locale);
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

static void start(struct pipeline *pipeline)
{
    struct slot *first = take(pipeline);
    size_t threads = pipeline->ended ? 1 : quire_threads_for(pipeline->query->settings->threads);
    threads = threads < MOST_THREADS ? threads : MOST_THREADS;
    pipeline->slot_count = threads * SLOTS_PER_THREAD;
    while (pipeline->thread_count + 1 < threads &&
           !pthread_create(&pipeline->threads[pipeline->thread_count], NULL, help, pipeline))
        pipeline->thread_count++;
    run(pipeline, first, pipeline->callers_matcher);
}

struct batch *pipeline_next(struct pipeline *pipeline)
{
    pthread_mutex_lock(&pipeline->lock);
    if (pipeline->taken == 0)
        start(pipeline);
    if (pipeline->lent) {
        pipeline->lent->ready = false;
        pipeline->lent = NULL;
        pipeline->consumed++;
        pthread_cond_broadcast(&pipeline->changed);
    }
    struct slot *next = &pipeline->slots[pipeline->consumed % pipeline->slot_count];
    while (!pipeline->lent && (!pipeline->ended || pipeline->consumed < pipeline->taken)) {
        if (next->ready)
            pipeline->lent = next;
        else if (has_work(pipeline))
            run(pipeline, take(pipeline), pipeline->callers_matcher);
        else
            pthread_cond_wait(&pipeline->changed, &pipeline->lock);
    }
    pthread_mutex_unlock(&pipeline->lock);
    return pipeline->lent ? &pipeline->lent->batch : NULL;
}

struct pipeline *pipeline_open(struct source *source, struct matcher *matcher)
{
    struct pipeline *pipeline = malloc(sizeof *pipeline);
    if (pipeline)
        *pipeline = (struct pipeline){.source = source,
                                      .query = matcher->query,
                                      .callers_matcher = matcher,
                                      .slot_count = 1,
                                      .lock = PTHREAD_MUTEX_INITIALIZER,
                                      .changed = PTHREAD_COND_INITIALIZER};
    return pipeline;
}

void pipeline_close(struct pipeline *pipeline)
{
    if (!pipeline)
        return;
    pthread_mutex_lock(&pipeline->lock);
    pipeline->ended = true;
    pthread_cond_broadcast(&pipeline->changed);
    pthread_mutex_unlock(&pipeline->lock);
    for (size_t i = 0; i < pipeline->thread_count; i++)
        pthread_join(pipeline->threads[i], NULL);
    for (size_t i = 0; i < pipeline->slot_count; i++)
        batch_free(&pipeline->slots[i].batch);
    free(pipeline);
}
