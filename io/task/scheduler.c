/* Runs a worker's strands in turn, and waits for the device when none can run. */
#include <stdlib.h>

#include "io/pager/spares.h"
#include "io/pager/worker.h"

enum {
    MOST_STRANDS = 1024, /* with 4 KiB pages; fewer with larger ones, since each holds a few */
    LEAST_STRANDS = 64,
    START_BATCH = 16 /* reads that are worth starting while strands can still run */
};

static void strand_main(struct fiber *fiber)
{
    struct strand *strand = (struct strand *)fiber;
    for (;;) {
        struct worker *worker = strand->worker; /* it may serve another each time */
        strand->run(strand, strand->context);
        strand->next = worker->idle;
        worker->idle = strand;
        fiber_switch(fiber, &worker->host.fiber);
    }
}

static struct strand *strand_new(void)
{
    struct strand *strand = malloc(sizeof *strand);
    if (strand && fiber_init(&strand->fiber, strand_main))
        return strand;
    free(strand);
    return NULL;
}

/* A worker always gets its first strand, since a coroutine cannot do without. */
static struct strand *take_strand(struct worker *worker)
{
    if (!worker->takes_strands)
        spares_add_takers(1);
    worker->takes_strands = true;
    unsigned most = MOST_STRANDS / (worker->pager->config.page_size / 4096);
    if ((worker->strands >= most && worker->strands >= LEAST_STRANDS) ||
        worker->strands >= spares_fair_strands())
        return NULL;
    struct strand *strand = spares_take_strand(strand_new, !worker->strands);
    if (strand) {
        strand->worker = worker;
        worker->strands++;
    }
    return strand;
}

void strands_give_back(struct worker *worker)
{
    for (const struct strand *strand = worker->idle; strand; strand = strand->next)
        worker->strands--;
    if (worker->idle)
        spares_give_strands(worker->idle);
    worker->idle = NULL;
    if (worker->takes_strands && !worker->strands) {
        spares_add_takers(-1);
        worker->takes_strands = false;
    }
}

bool strand_spawn(struct worker *worker, void (*run)(struct strand *strand, void *context),
                  void *context)
{
    /* Those who came first leave some for those who came later. */
    if (worker->idle && worker->strands > spares_fair_strands())
        strands_give_back(worker);
    struct strand *strand = worker->idle;
    if (strand)
        worker->idle = strand->next;
    else if (!(strand = take_strand(worker)))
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
