/* The pager's life, and the lending of its workers. */
#include <assert.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "io/pager/worker.h"

enum {
    MOST_OPEN_FILES = 4096
};

static _Atomic(struct worker *) *parking_of_thread(struct pager *pager)
{
    uint64_t self = (uintptr_t)pthread_self();
    return &pager->parked[(self * 0x9e3779b97f4a7c15u >> 32) % WORKER_PARKING];
}

static void worker_destroy(struct worker *worker)
{
    for (size_t i = 0; i < WORKER_LOCALS && worker->locals[i].type; i++)
        worker->locals[i].type->destroy(worker->locals[i].object);
    strands_destroy(worker);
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
        if ((worker = pager->idle))
            pager->idle = worker->next;
        pthread_mutex_unlock(&pager->lock);
    }
    return worker;
}

static void close_device(struct worker *worker)
{
    worker->reads.device->close(worker->reads.device);
    worker->reads.device = NULL;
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
    if (worker->reads.device && worker->reads.process != getpid())
        close_device(worker);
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
    while (worker->reads.pending)
        reads_await(worker);
    if (pager->loaded && worker->reads.device)
        close_device(worker);
    worker->stopping = false;
    for (size_t i = 0; i < PURPOSES; i++)
        hand_in(&pager->reads[i], &worker->totals.reads[i]);
    hand_in(&pager->requests, &worker->totals.requests);
    hand_in(&pager->rounds, &worker->totals.rounds);

    struct worker *displaced =
        atomic_exchange_explicit(parking_of_thread(pager), worker, memory_order_acq_rel);
    if (displaced) {
        pthread_mutex_lock(&pager->lock);
        displaced->next = pager->idle;
        pager->idle = displaced;
        pthread_mutex_unlock(&pager->lock);
    }
}

/* A quarter of the process's descriptors, since it may have other indexes open. */
static size_t share_of_descriptors(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) || limit.rlim_cur / 4 > MOST_OPEN_FILES)
        return MOST_OPEN_FILES;
    return limit.rlim_cur / 4 + 1;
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
                            .open_limit = share_of_descriptors(),
                            .trace_lock = PTHREAD_MUTEX_INITIALIZER};
    frame_stock_init(&pager->stock, config->page_size);
    cache_init(&pager->cache, &pager->stock, config->cache_bytes / config->page_size);

    /* The first device settles which kind it is to be. */
    struct worker *worker;
    int code = worker_borrow(pager, &worker);
    if (!code) {
        code = reads_open(worker);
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
    for (struct worker *worker; (worker = find_idle(pager));)
        worker_destroy(worker);
    cache_destroy(&pager->cache);
    size_t leaked = frame_stock_destroy(&pager->stock);
    assert(!leaked || pager->stock.haunted);
    (void)leaked;
    page_files_close(pager);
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
