#include "io/base/forks.h"

#include <stdatomic.h>

static pthread_mutex_t guards_lock = PTHREAD_MUTEX_INITIALIZER;
static struct fork_guard *newest;
static atomic_uint depth, count;

static void before_fork(void)
{
    pthread_mutex_lock(&guards_lock);
    for (const struct fork_guard *guard = newest; guard; guard = guard->older)
        pthread_mutex_lock(guard->lock);
    atomic_fetch_add(&count, 1);
}

static void after_fork(void)
{
    atomic_fetch_add(&count, 1);
    for (const struct fork_guard *guard = newest; guard; guard = guard->older)
        pthread_mutex_unlock(guard->lock);
    pthread_mutex_unlock(&guards_lock);
}

static void after_fork_in_child(void)
{
    atomic_fetch_add(&depth, 1);
    for (const struct fork_guard *guard = newest; guard; guard = guard->older)
        if (guard->in_child)
            guard->in_child(guard->context);
    after_fork();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(before_fork, after_fork, after_fork_in_child);
}

void fork_guard_add(struct fork_guard *guard)
{
    pthread_mutex_lock(&guards_lock);
    guard->newer = NULL;
    guard->older = newest;
    if (newest)
        newest->newer = guard;
    newest = guard;
    pthread_mutex_unlock(&guards_lock);
}

void fork_guard_remove(struct fork_guard *guard)
{
    pthread_mutex_lock(&guards_lock);
    *(guard->newer ? &guard->newer->older : &newest) = guard->older;
    if (guard->older)
        guard->older->newer = guard->newer;
    pthread_mutex_unlock(&guards_lock);
}

unsigned fork_depth(void)
{
    return atomic_load_explicit(&depth, memory_order_relaxed);
}

unsigned fork_count(void)
{
    return atomic_load(&count);
}
