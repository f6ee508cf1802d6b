/* How the engine starts tasks (task.h): as a call, as queries of a batch, or as a coroutine. */
#ifndef QUIRE_IO_TASK_QUERY_H
#define QUIRE_IO_TASK_QUERY_H

#include "io/pager/pager.h"

typedef void task_main(struct task *task, void *context);

/* Runs `main` as a query on the caller's stack, and returns when it and all its reads have ended.
 */
int pager_run(struct pager *pager, task_main *main, void *context);

/* A query within another, with its own pages, memory, rounds and counts. */
struct query_scope {
    uint64_t number; /* for the trace */
    unsigned peers;  /* queries under way beside it, itself included, which share the window */
    uint64_t reads[PURPOSES]; /* out */
    uint64_t rounds;          /* out */
};

void task_query(struct task *task, struct query_scope *scope, task_main *main, void *context);

/* Runs `main` in the same query, such that the pages which `task` points into stay where they are.
 */
void task_aside(struct task *task, task_main *main, void *context);

enum cache_use {
    CACHE_SHARE, /* the default */
    CACHE_SPARE, /* uses the cache but adds nothing to it: for a scan */
    CACHE_BYPASS /* every page comes from the device, and none is kept: for loading and checking */
};

/* Sets it for the rest of the query, and returns what it was. */
enum cache_use task_use_cache(struct task *task, enum cache_use use);

/* A query that runs on a fiber, and hands control back to its caller whenever it has a result. */
struct coroutine;

int coroutine_open(struct pager *pager, task_main *main, void *context,
                   struct coroutine **coroutine);

/* Runs it until it pauses or ends. Once it has ended, every call returns how. */
int coroutine_resume(struct coroutine *coroutine, bool *ended);

/*
 * Whether this is a child's copy of one that another thread was running at the fork. All that it
 * was changing is then in no state to be used or freed. Accepts NULL.
 */
bool coroutine_is_stranded(const struct coroutine *coroutine);

/* Unwinds it if it has not ended, and waits for its reads. Accepts NULL. */
void coroutine_close(struct coroutine *coroutine);

/* From any task of a coroutine. No other task runs before this one goes on. */
void task_pause(struct task *task);

#endif
