/*
 * The rings and fibers of the whole process. Neither belongs to an index, so a worker takes them as
 * it needs them and gives them back when its call ends. However many threads, cursors and indexes
 * there are, their number is bounded: a worker that gets no ring reads with pread, and one that
 * gets no further fiber overlaps fewer reads. Few are kept idle, and none once no index is open.
 */
#ifndef QUIRE_IO_PAGER_SPARES_H
#define QUIRE_IO_PAGER_SPARES_H

#include "io/pager/device.h"

enum {
    MOST_FIBERS = 4096, /* each takes two of the 65,530 mappings that a process usually may have */
    MOST_IDLE_FIBERS = 1024,
    MOST_RINGS = 1024,
    MOST_IDLE_RINGS = 16
};

struct strand;

/* Called as each pager opens and closes. Joining looks at the process's limits again. */
void spares_join(void);
void spares_leave(void);

/* A quarter of the process's descriptors, but no more than `most`. */
size_t share_of_descriptors(size_t most);

/* An idle ring, unless it must be `fresh`, or a new one. *ring is NULL if there are too many. */
int spares_take_ring(bool fresh, struct device **ring);

/* A ring that is not `sound` is closed, whatever is in flight. */
void spares_give_ring(struct device *ring, bool sound);

/*
 * An idle strand, or one from `make`. NULL if that fails or there are too many; a `vital` one is
 * made even so.
 */
struct strand *spares_take_strand(struct strand *(*make)(void), bool vital);

/* Takes a list of idle strands. */
void spares_give_strands(struct strand *strands);

/* Counts the workers that want strands, and says how many each may fairly have. */
void spares_add_takers(int change);
unsigned spares_fair_strands(void);

#endif
