/* parallel_each() and parallel_in_order() of machine.h. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#include "io/base/error.h"
#include "io/base/interrupt.h"
#include "io/base/machine.h"

struct crew {
    int (*work)(void *context, uint64_t item, unsigned thread);
    void *context;
    uint64_t items;
    _Atomic uint64_t next;
    atomic_uint numbered;
    bool interruptible;
    pthread_mutex_t lock;
    struct error error;
};

static void take_items(struct crew *crew, unsigned thread)
{
    for (uint64_t item; (item = atomic_fetch_add(&crew->next, 1)) < crew->items;) {
        int code = crew->work(crew->context, item, thread);
        if (code) {
            atomic_store(&crew->next, crew->items);
            pthread_mutex_lock(&crew->lock);
            error_keep(&crew->error, code);
            pthread_mutex_unlock(&crew->lock);
        }
    }
}

static void *run_member(void *context)
{
    struct crew *crew = context;
    interrupt_inherit(crew->interruptible);
    take_items(crew, atomic_fetch_add(&crew->numbered, 1) + 1);
    return NULL;
}

int parallel_each(unsigned threads, uint64_t items,
                  int (*work)(void *context, uint64_t item, unsigned thread), void *context)
{
    struct crew crew = {.work = work,
                        .context = context,
                        .items = items,
                        .interruptible = interrupt_applies(),
                        .lock = PTHREAD_MUTEX_INITIALIZER};
    unsigned wanted = threads < items ? threads : (unsigned)items, started = 0;
    if (wanted > 1 && wanted > machine_most_threads())
        wanted = machine_most_threads();
    pthread_t *members = wanted > 1 ? calloc(wanted - 1, sizeof *members) : NULL;
    while (members && started < wanted - 1 &&
           !pthread_create(&members[started], NULL, run_member, &crew))
        started++;

    take_items(&crew, 0);
    while (started)
        pthread_join(members[--started], NULL);
    free(members);
    return error_restore(&crew.error);
}

struct turns {
    int (*work)(void *context, uint64_t item, unsigned thread);
    int (*finish)(void *context, uint64_t item, unsigned thread);
    void *context;
    pthread_mutex_t lock;
    pthread_cond_t turn_over;
    uint64_t turn; /* the item that may finish */
    bool failed;
};

static int take_turn(void *context, uint64_t item, unsigned thread)
{
    struct turns *turns = context;
    int code = turns->work(turns->context, item, thread);
    pthread_mutex_lock(&turns->lock);
    while (turns->turn != item)
        pthread_cond_wait(&turns->turn_over, &turns->lock);
    if (!code && !turns->failed)
        code = turns->finish(turns->context, item, thread);
    turns->failed |= code != 0;
    turns->turn++;
    pthread_cond_broadcast(&turns->turn_over);
    pthread_mutex_unlock(&turns->lock);
    return code;
}

int parallel_in_order(unsigned threads, uint64_t items,
                      int (*work)(void *context, uint64_t item, unsigned thread),
                      int (*finish)(void *context, uint64_t item, unsigned thread), void *context)
{
    struct turns turns = {.work = work,
                          .finish = finish,
                          .context = context,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .turn_over = PTHREAD_COND_INITIALIZER};
    return parallel_each(threads, items, take_turn, &turns);
}
