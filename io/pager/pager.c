/* The pager's life, and the lending of its workers. */
#include <assert.h>
#include <stdlib.h>

#include "io/pager/spares.h"
#include "io/pager/worker.h"

static _Atomic(struct worker *) *parking_of_thread(struct pager *pager)
{
    uint64_t self = (uintptr_t)pthread_self();
    return &pager->parked[(self * 0x9e3779b97f4a7c15u >> 32) % WORKER_PARKING];
}

static void worker_destroy(struct worker *worker)
{
    for (size_t i = 0; i < WORKER_LOCALS && worker->locals[i].type; i++)
        worker->locals[i].type->destroy(worker->locals[i].object);
    reads_destroy(worker);
    free(worker);
}

static struct worker *find_idle(struct pager *pager)
{
    struct worker *worker =
        atomic_exchange_explicit(parking_of_thread(pager), NULL, memory_order_acquire);
    for (size_t i = 0; !worker && i < WORKER_PARKING; i++)
        if (atomic_load_explicit(&pager->parked[i], memory_order_relaxed))
            worker = atomic_exchange_explicit(&pager->parked[i], NULL, memory_order_acquire);
    if (!worker) {
        pthread_mutex_lock(&pager->lock);
        if ((worker = pager->idle)) {
            pager->idle = worker->next;
            pager->idle_count--;
        }
        pthread_mutex_unlock(&pager->lock);
    }
    return worker;
}

int worker_borrow(struct pager *pager, struct worker **result)
{
    struct worker *worker = find_idle(pager);
    if (!worker) {
        if (!(worker = calloc(1, sizeof *worker)))
            return error_set(ERROR_MEMORY, "out of memory");
        worker->pager = pager;
        worker->host.worker = worker;
    }
    *result = worker;
    return 0;
}

static void hand_in(_Atomic uint64_t *total, uint64_t *share)
{
    if (*share)
        atomic_fetch_add_explicit(total, *share, memory_order_relaxed);
    *share = 0;
}

void worker_return(struct worker *worker)
{
    struct pager *pager = worker->pager;
    reads_finish(worker);
    strands_give_back(worker);
    worker->stopping = false;
    for (size_t i = 0; i < PURPOSES; i++)
        hand_in(&pager->reads[i], &worker->totals.reads[i]);
    hand_in(&pager->requests, &worker->totals.requests);
    hand_in(&pager->rounds, &worker->totals.rounds);

    struct worker *displaced =
        atomic_exchange_explicit(parking_of_thread(pager), worker, memory_order_acq_rel);
    if (!displaced)
        return;
    pthread_mutex_lock(&pager->lock);
    bool kept = pager->idle_count < MOST_IDLE_WORKERS;
    if (kept) {
        displaced->next = pager->idle;
        pager->idle = displaced;
        pager->idle_count++;
    }
    pthread_mutex_unlock(&pager->lock);
    if (!kept)
        worker_destroy(displaced);
}

/* The trace's lock is not guarded: the caller's code runs under it, and may wait for the forker. */
static void inherit(void *context)
{
    struct pager *pager = context;
    pager->inherited = true;
    pager->trace_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

static void guard_locks(struct pager *pager)
{
    pager->guards[0] = (struct fork_guard){.lock = &pager->stock.lock};
    pager->guards[1] = (struct fork_guard){.lock = &pager->cache.lock};
    pager->guards[2] =
        (struct fork_guard){.lock = &pager->lock, .in_child = inherit, .context = pager};
    for (size_t i = 0; i < sizeof pager->guards / sizeof *pager->guards; i++)
        fork_guard_add(&pager->guards[i]);
}

int pager_open(const struct pager_config *config, struct pager **result)
{
    struct pager *pager = malloc(sizeof *pager);
    if (!pager)
        return error_set(ERROR_MEMORY, "out of memory");
    *pager = (struct pager){.config = *config,
                            .device = config->device,
                            .direct = true,
                            .resident_room = config->resident_bytes,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .trace_lock = PTHREAD_MUTEX_INITIALIZER};
    frame_stock_init(&pager->stock, config->page_size);
    cache_init(&pager->cache, &pager->stock, config->cache_bytes / config->page_size);
    guard_locks(pager);
    spares_join();
    page_files_settle_limit();

    struct worker *worker;
    int code = worker_borrow(pager, &worker);
    if (!code) {
        code = reads_choose_device(worker);
        worker_return(worker);
    }
    if (code) {
        pager_close(pager);
        return code;
    }
    *result = pager;
    return 0;
}

void pager_close(struct pager *pager)
{
    if (!pager)
        return;
    for (size_t i = 0; i < sizeof pager->guards / sizeof *pager->guards; i++)
        fork_guard_remove(&pager->guards[i]);
    for (struct worker *worker; (worker = find_idle(pager));)
        worker_destroy(worker);
    cache_destroy(&pager->cache);
    size_t leaked = frame_stock_destroy(&pager->stock);
    assert(!leaked || pager->stock.haunted || pager->inherited);
    (void)leaked;
    page_files_close(pager);
    spares_leave();
    free(pager);
}

enum pager_device pager_device(const struct pager *pager)
{
    return atomic_load(&pager->device);
}

bool pager_is_direct(const struct pager *pager)
{
    return atomic_load(&pager->direct);
}

struct pager_totals pager_totals(const struct pager *pager)
{
    struct pager_totals totals = {.requests = atomic_load(&pager->requests),
                                  .rounds = atomic_load(&pager->rounds)};
    for (size_t i = 0; i < PURPOSES; i++)
        totals.reads[i] = atomic_load(&pager->reads[i]);
    return totals;
}

uint64_t pager_take_resident(struct pager *pager, uint64_t bytes)
{
    uint64_t room = atomic_load(&pager->resident_room), taken;
    do
        taken = bytes < room ? bytes : room;
    while (!atomic_compare_exchange_weak(&pager->resident_room, &room, room - taken));
    return taken;
}

void pager_set_loaded(struct pager *pager)
{
    pager->loaded = true;
}
