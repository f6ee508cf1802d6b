#include "io/pager/spares.h"

#include <stdlib.h>
#include <sys/resource.h>

#include "io/base/machine.h"
#include "io/pager/worker.h"

/* The counts include what is lent out. They change under the lock, but may be read without. */
static struct {
    pthread_mutex_t lock;
    size_t pagers;
    size_t rings, most_rings, idle_ring_count;
    struct device *idle_rings[MOST_IDLE_RINGS];
    atomic_uint strands, most_strands, idle_strand_count, takers;
    struct strand *idle_strands;
} spares = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* A ring's queues are memory that a child shares with its parent, so the child makes its own. */
static void close_idle_rings(void *context)
{
    (void)context;
    for (; spares.idle_ring_count; spares.rings--) {
        struct device *ring = spares.idle_rings[--spares.idle_ring_count];
        ring->close(ring);
    }
}

__attribute__((constructor)) static void guard_spares(void)
{
    static struct fork_guard guard = {.lock = &spares.lock, .in_child = close_idle_rings};
    fork_guard_add(&guard);
}

static void destroy_strands(struct strand *strands)
{
    for (struct strand *next; strands; strands = next) {
        next = strands->next;
        fiber_destroy(&strands->fiber);
        free(strands);
    }
}

size_t share_of_descriptors(size_t most)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_NOFILE, &limit) || limit.rlim_cur / 4 >= most ? most
                                                                          : limit.rlim_cur / 4 + 1;
}

void spares_join(void)
{
    uint64_t fitting = machine_address_space() / 8 / fiber_bytes();
    size_t most_rings = share_of_descriptors(MOST_RINGS);
    pthread_mutex_lock(&spares.lock);
    spares.pagers++;
    spares.most_rings = most_rings;
    spares.most_strands = fitting < MOST_FIBERS ? (unsigned)fitting : MOST_FIBERS;
    pthread_mutex_unlock(&spares.lock);
}

void spares_leave(void)
{
    struct strand *unwanted = NULL;
    pthread_mutex_lock(&spares.lock);
    if (!--spares.pagers) {
        close_idle_rings(NULL);
        unwanted = spares.idle_strands;
        spares.idle_strands = NULL;
        spares.strands -= atomic_exchange(&spares.idle_strand_count, 0);
    }
    pthread_mutex_unlock(&spares.lock);
    destroy_strands(unwanted);
}

/* ---- Rings ---- */

int spares_take_ring(bool fresh, struct device **ring)
{
    pthread_mutex_lock(&spares.lock);
    bool has_room = spares.rings < spares.most_rings;
    *ring = spares.idle_ring_count && !(fresh && has_room)
                ? spares.idle_rings[--spares.idle_ring_count]
                : NULL;
    bool making = !*ring && has_room;
    spares.rings += making;
    pthread_mutex_unlock(&spares.lock);

    int code = making ? device_open_uring(ring) : 0;
    if (code) {
        pthread_mutex_lock(&spares.lock);
        spares.rings--;
        pthread_mutex_unlock(&spares.lock);
    }
    return code;
}

void spares_give_ring(struct device *ring, bool sound)
{
    pthread_mutex_lock(&spares.lock);
    bool kept =
        sound && spares.idle_ring_count < MOST_IDLE_RINGS && spares.rings <= spares.most_rings;
    if (kept)
        spares.idle_rings[spares.idle_ring_count++] = ring;
    else
        spares.rings--;
    pthread_mutex_unlock(&spares.lock);
    if (!kept)
        ring->close(ring);
}

/* ---- Strands ---- */

struct strand *spares_take_strand(struct strand *(*make)(void), bool vital)
{
    if (!vital && !spares.idle_strand_count && spares.strands >= spares.most_strands)
        return NULL;
    pthread_mutex_lock(&spares.lock);
    struct strand *strand = spares.idle_strands;
    bool making = !strand && (vital || spares.strands < spares.most_strands);
    if (strand) {
        spares.idle_strands = strand->next;
        spares.idle_strand_count--;
    }
    spares.strands += making;
    pthread_mutex_unlock(&spares.lock);
    if (making && !(strand = make()))
        spares.strands--;
    return strand;
}

void spares_give_strands(struct strand *strands)
{
    pthread_mutex_lock(&spares.lock);
    unsigned idle = spares.idle_strand_count;
    for (struct strand *next; strands && idle < MOST_IDLE_FIBERS; strands = next, idle++) {
        next = strands->next;
        strands->next = spares.idle_strands;
        spares.idle_strands = strands;
    }
    spares.idle_strand_count = idle;
    for (const struct strand *strand = strands; strand; strand = strand->next)
        spares.strands--;
    pthread_mutex_unlock(&spares.lock);
    destroy_strands(strands);
}

void spares_add_takers(int change)
{
    atomic_fetch_add(&spares.takers, (unsigned)change);
}

unsigned spares_fair_strands(void)
{
    unsigned takers = spares.takers;
    return spares.most_strands / (takers ? takers : 1) + 1;
}
