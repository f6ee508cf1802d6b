/* Runs a worker's strands in turn, and waits for the device when none can run. */
#include <stdlib.h>

#include "io/pager/worker.h"

enum {
    MOST_STRANDS = 1024, /* with 4 KiB pages; fewer with larger ones, since each holds a few */
    LEAST_STRANDS = 64,
    START_BATCH = 16 /* reads that are worth starting while strands can still run */
};

static void strand_main(struct fiber *fiber)
{
    struct strand *strand = (struct strand *)fiber;
    struct worker *worker = strand->worker;
    for (;;) {
        strand->run(strand, strand->context);
        strand->next = worker->idle;
        worker->idle = strand;
        fiber_switch(fiber, &worker->host.fiber);
    }
}

static struct strand *strand_new(struct worker *worker)
{
    unsigned most = MOST_STRANDS / (worker->pager->config.page_size / 4096);
    if (worker->strands >= most && worker->strands >= LEAST_STRANDS)
        return NULL;
    struct strand *strand = malloc(sizeof *strand);
    if (!strand || !fiber_init(&strand->fiber, strand_main)) {
        free(strand);
        return NULL;
    }
    strand->worker = worker;
    worker->strands++;
    return strand;
}

bool strand_spawn(struct worker *worker, void (*run)(struct strand *strand, void *context),
                  void *context)
{
    struct strand *strand = worker->idle;
    if (strand)
        worker->idle = strand->next;
    else if (!(strand = strand_new(worker)))
        return false;
    strand->run = run;
    strand->context = context;
    strand_ready(strand);
    return true;
}

void strand_ready(struct strand *strand)
{
    struct worker *worker = strand->worker;
    if (strand == &worker->host) {
        worker->host_ready = true;
        return;
    }
    strand->next = NULL;
    *(worker->ready ? &worker->last_ready->next : &worker->ready) = strand;
    worker->last_ready = strand;
}

static void schedule(struct worker *worker)
{
    for (unsigned turns = 1; !worker->host_ready; turns++) {
        struct strand *strand = worker->ready;
        if (!strand) {
            reads_await(worker);
            turns = 0;
            continue;
        }
        worker->ready = strand->next;
        fiber_switch(&worker->host.fiber, &strand->fiber);
        if (turns % START_BATCH == 0 && worker->ready)
            reads_start(worker);
    }
    worker->host_ready = false;
}

void strand_wait(struct strand *strand)
{
    struct worker *worker = strand->worker;
    if (strand == &worker->host)
        schedule(worker);
    else
        fiber_switch(&strand->fiber, &worker->host.fiber);
}

void strand_sleep(struct strand *strand, const void *key)
{
    strand->key = key;
    strand->next = strand->worker->sleeping;
    strand->worker->sleeping = strand;
    strand_wait(strand);
}

void strand_pause(struct strand *strand)
{
    struct worker *worker = strand->worker;
    if (!worker->ready)
        worker->last_ready = strand;
    strand->next = worker->ready;
    worker->ready = strand;
    worker->host_ready = true;
    strand_wait(strand);
}

void strands_wake(struct worker *worker, const void *key)
{
    for (struct strand **link = &worker->sleeping, *strand; (strand = *link);) {
        if (key && strand->key != key) {
            link = &strand->next;
        } else {
            *link = strand->next;
            strand_ready(strand);
        }
    }
}

void strands_destroy(struct worker *worker)
{
    for (struct strand *strand = worker->idle, *next; strand; strand = next) {
        next = strand->next;
        fiber_destroy(&strand->fiber);
        free(strand);
    }
}
