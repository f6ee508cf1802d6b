/*
 * What keeps the library sound across fork().
 *
 * A child gets a copy of all memory but only one thread. A lock that another thread held would stay
 * held for ever, over data that it had half changed. So each lock that threads share is guarded:
 * fork() takes it first, and both processes then let it go.
 */
#ifndef QUIRE_IO_BASE_FORKS_H
#define QUIRE_IO_BASE_FORKS_H

#include <pthread.h>

struct fork_guard {
    pthread_mutex_t *lock;
    /* May be NULL. Called in the child, before fork() returns, with `lock` held. */
    void (*in_child)(void *context);
    void *context;
    struct fork_guard *newer, *older;
};

/*
 * fork() takes the newest guard's lock first, so of two locks that nest, add the inner one first.
 * Neither may be called while a guarded lock is held.
 */
void fork_guard_add(struct fork_guard *guard);
void fork_guard_remove(struct fork_guard *guard);

/* Is higher in a child than in its parent, and otherwise never changes. No system call. */
unsigned fork_depth(void);

/* Changes with every fork(), in the parent too. */
unsigned fork_count(void);

#endif
