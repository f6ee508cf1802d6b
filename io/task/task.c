/*
 * Tasks, lanes and queries. A task lives on the stack of the function that made it, which catches
 * its failure, gives back what it held, and only then passes the failure on.
 */
#include <stdlib.h>
#include <string.h>

#include "io/pager/spares.h"
#include "io/pager/worker.h"

/* The state of one task_each(). */
struct group {
    struct task *owner;
    task_body *body;
    void *context;
    uint64_t next, items;
    uint64_t round; /* the highest of the lanes that have ended */
    unsigned lanes, most_lanes;
    bool starting; /* a lane is spawned and has not run yet */
    struct error error;
};

struct coroutine {
    struct worker *worker;
    task_main *main;
    void *context;
    bool running, ended;
    struct error error;
};

/* ---- Failure ---- */

void task_raise(struct task *task, int code)
{
    task->failure = code;
    _longjmp(*task->edge, 1);
}

void task_fail(struct task *task, int code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error_vformat(format, arguments);
    va_end(arguments);
    task_raise(task, code);
}

int task_try(struct task *task, task_main *body, void *context)
{
    jmp_buf edge, *outer = task->edge;
    enum purpose purpose = task->purpose;
    task->edge = &edge;
    if (_setjmp(edge)) {
        task->edge = outer;
        task->purpose = purpose;
        return task->failure;
    }
    body(task, context);
    task->edge = outer;
    return 0;
}

/* ---- Tasks within tasks ---- */

/* Sets all but `held`, which is large and guarded by `holding`. */
static void task_init(struct task *task, struct strand *strand, struct query *query,
                      const struct task *parent)
{
    task->worker = strand->worker;
    task->strand = strand;
    task->query = query;
    task->group = parent ? parent->group : NULL;
    task->edge = NULL;
    task->failure = 0;
    task->purpose = parent ? parent->purpose : PURPOSE_SEARCH;
    task->round = parent && parent->query == query ? parent->round : 0;
    memset(task->holding, 0, sizeof task->holding);
}

/* Runs a new task to its end, and drops its pages. */
static int task_run(struct task *task, task_main *main, void *context)
{
    int code = task_try(task, main, context);
    for (size_t word = 0; word < sizeof task->holding / sizeof *task->holding; word++)
        for (uint64_t bits = task->holding[word]; bits; bits &= bits - 1)
            frame_drop(&task->worker->pager->stock, task->held[64 * word + __builtin_ctzll(bits)]);
    return code;
}

void task_aside(struct task *task, task_main *main, void *context)
{
    struct task aside;
    task_init(&aside, task->strand, task->query, task);
    int code = task_run(&aside, main, context);
    task->round = aside.round;
    task_check(task, code);
}

/* A working set holds up to two windows. */
static size_t window_for(const struct pager *pager, unsigned peers)
{
    unsigned bytes = peers > 1 ? WORKING_BYTES / peers : WORKING_BYTES;
    unsigned window = (bytes > LEAST_WORKING_BYTES ? bytes : LEAST_WORKING_BYTES) / 2 >>
                      __builtin_ctz(pager->config.page_size);
    return window > 4 ? window : 4;
}

static int run_query(struct strand *strand, const struct task *parent, struct query_scope *scope,
                     task_main *main, void *context)
{
    struct pager *pager = strand->worker->pager;
    struct query query = {.pages.window = window_for(pager, scope->peers), .scope = scope};
    pool_init(&query.pool, pager->config.query_memory);

    struct task task;
    task_init(&task, strand, &query, parent);
    int code = task_run(&task, main, context);
    scope->rounds = task.round;
    strand->worker->totals.rounds += task.round;
    working_set_destroy(&query.pages, &pager->stock);
    pool_clear(&query.pool);
    return code;
}

void task_query(struct task *task, struct query_scope *scope, task_main *main, void *context)
{
    task_heed(task);
    task_check(task, run_query(task->strand, task, scope, main, context));
}

int pager_run(struct pager *pager, task_main *main, void *context)
{
    struct worker *worker;
    TRY(worker_borrow(pager, &worker));
    int code = run_query(&worker->host, NULL, &(struct query_scope){.peers = 1}, main, context);
    worker_return(worker);
    return code;
}

/* ---- Lanes ---- */

static void take_items(struct task *lane, void *context)
{
    struct group *group = context;
    while (group->next < group->items && !group->error.code) {
        task_heed(lane);
        group->body(lane, group->context, group->next++);
    }
}

static void run_lane(struct strand *strand, struct group *group)
{
    struct task lane;
    task_init(&lane, strand, group->owner->query, group->owner);
    lane.group = group;
    int code = task_run(&lane, take_items, group);
    if (code) {
        error_keep(&group->error, code);
        strands_wake(strand->worker, NULL); /* so that its sleeping lanes notice */
    }
    if (lane.round > group->round)
        group->round = lane.round;
    group->lanes--;
}

static void run_spawned_lane(struct strand *strand, void *context)
{
    struct group *group = context;
    group->starting = false;
    run_lane(strand, group);
    if (!group->lanes)
        strands_wake(strand->worker, group);
}

void task_each_within(struct task *task, uint64_t items, unsigned lanes, task_body *body,
                      void *context)
{
    if (task->worker->pager->loaded) {
        for (uint64_t item = 0; item < items; item++) {
            task_heed(task);
            body(task, context, item);
        }
        return;
    }
    /* Field by field, to leave the error's message untouched. */
    struct group group;
    group.owner = task;
    group.body = body;
    group.context = context;
    group.next = 0;
    group.items = items;
    group.round = task->round;
    group.lanes = 1;
    group.most_lanes = lanes;
    group.starting = false;
    group.error.code = 0;

    run_lane(task->strand, &group);
    while (group.lanes)
        strand_sleep(task->strand, &group);
    task->round = group.round;
    task_check(task, error_restore(&group.error));
}

void task_each(struct task *task, uint64_t items, task_body *body, void *context)
{
    task_each_within(task, items, TASK_LANES, body, context);
}

void task_after_wait(struct task *task)
{
    bool abandoned = task->worker->stopping;
    for (const struct group *group = task->group; group; group = group->owner->group)
        abandoned |= group->error.code != 0;
    if (abandoned)
        task_fail(task, ERROR_CANCELLED, "the query was abandoned");
    task_heed(task);
}

void task_before_wait(struct task *task)
{
    task_after_wait(task);
    for (struct group *group = task->group; group; group = group->owner->group) {
        if (group->next < group->items && group->lanes < group->most_lanes && !group->starting &&
            strand_spawn(task->worker, run_spawned_lane, group)) {
            group->starting = true;
            group->lanes++;
        }
    }
}

void task_sleep(struct task *task, const void *key)
{
    task_before_wait(task);
    strand_sleep(task->strand, key);
    task_after_wait(task);
}

void task_wake(struct task *task, const void *key)
{
    strands_wake(task->worker, key);
}

/* ---- Coroutines ---- */

static void run_coroutine(struct strand *strand, void *context)
{
    struct coroutine *coroutine = context;
    if (!strand->worker->stopping)
        error_keep(&coroutine->error, run_query(strand, NULL, &(struct query_scope){.peers = 1},
                                                coroutine->main, coroutine->context));
    coroutine->ended = true;
    strand_ready(&strand->worker->host);
}

int coroutine_open(struct pager *pager, task_main *main, void *context, struct coroutine **result)
{
    struct worker *worker;
    TRY(worker_borrow(pager, &worker));
    struct coroutine *coroutine = calloc(1, sizeof *coroutine);
    if (!coroutine || !strand_spawn(worker, run_coroutine, coroutine)) {
        free(coroutine);
        worker_return(worker);
        return error_set(ERROR_MEMORY, "out of memory");
    }
    coroutine->worker = worker;
    coroutine->main = main;
    coroutine->context = context;
    *result = coroutine;
    return 0;
}

bool coroutine_is_stranded(const struct coroutine *coroutine)
{
    return coroutine && coroutine->running;
}

int coroutine_resume(struct coroutine *coroutine, bool *ended)
{
    if (coroutine_is_stranded(coroutine))
        return error_set(ERROR_ARGUMENT,
                         "another thread was using this handle when the process forked");
    if (coroutine->worker) {
        coroutine->running = true;
        strand_wait(&coroutine->worker->host);
        if (coroutine->ended) {
            worker_return(coroutine->worker);
            coroutine->worker = NULL;
        } else if (coroutine->worker->strands > spares_fair_strands()) {
            strands_give_back(coroutine->worker);
        }
        coroutine->running = false;
    }
    *ended = coroutine->ended;
    return error_restore(&coroutine->error);
}

void coroutine_close(struct coroutine *coroutine)
{
    if (coroutine && coroutine->worker && !coroutine_is_stranded(coroutine)) {
        /* Unwinding sets a message of its own, and the caller may still want an earlier one. */
        struct error earlier = {0};
        error_keep(&earlier, ERROR_CANCELLED);
        coroutine->worker->stopping = true;
        strands_wake(coroutine->worker, NULL);
        for (bool ended = false; !ended;)
            coroutine_resume(coroutine, &ended);
        error_restore(&earlier);
    }
    free(coroutine);
}

void task_pause(struct task *task)
{
    task_after_wait(task);
    strand_pause(task->strand);
    task_after_wait(task);
}
