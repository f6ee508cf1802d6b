/*
 * The io_uring device. The ring is not tied to one thread (IORING_SETUP_SINGLE_ISSUER), because a
 * cursor may move between threads and an idle ring serves whichever thread calls next.
 */
#include <errno.h>
#include <liburing.h>
#include <sched.h>
#include <stdlib.h>

#include "io/base/error.h"
#include "io/pager/device.h"

#ifndef IORING_SETUP_COOP_TASKRUN
#define IORING_SETUP_COOP_TASKRUN (1u << 8)
#endif

enum {
    DEEP_QUEUE = 24
};

struct uring_device {
    struct device device;
    struct io_uring ring;
    unsigned in_flight;
    bool has_read; /* IORING_OP_READ, which spares the kernel a copy of the vector */
};

static struct io_uring *ring_of(struct device *device)
{
    return &((struct uring_device *)device)->ring;
}

static void add(struct device *device, struct request *request)
{
    /* Never NULL: `capacity` is the size of the submission queue. */
    struct io_uring_sqe *entry = io_uring_get_sqe(ring_of(device));
    if (request->vector_count == 1 && ((struct uring_device *)device)->has_read)
        io_uring_prep_read(entry, request->fd, request->vectors->iov_base,
                           (unsigned)request->vectors->iov_len, request->offset);
    else
        io_uring_prep_readv(entry, request->fd, request->vectors, request->vector_count,
                            request->offset);
    io_uring_sqe_set_data(entry, request);
    ((struct uring_device *)device)->in_flight++;
}

static void start(struct device *device)
{
    io_uring_submit(ring_of(device)); /* what it leaves behind, reap() submits */
}

static int reap(struct device *device, struct request *done[DEVICE_DEPTH])
{
    struct io_uring *ring = ring_of(device);
    /* With a deep queue the device stays busy while several end, and one waking serves them all. */
    unsigned *in_flight = &((struct uring_device *)device)->in_flight;
    unsigned awaited = *in_flight >= DEEP_QUEUE ? *in_flight / 4 : 1;
    for (;;) {
        int result = io_uring_submit_and_wait(ring, awaited);
        unsigned head, count = 0;
        struct io_uring_cqe *completion;
        io_uring_for_each_cqe(ring, head, completion)
        {
            done[count] = io_uring_cqe_get_data(completion);
            done[count++]->result = completion->res;
        }
        io_uring_cq_advance(ring, count);
        *in_flight -= count;
        if (count)
            return (int)count;
        if (result == -EAGAIN || result == -EBUSY || result == -ENOMEM)
            sched_yield();
        else if (result < 0 && result != -EINTR)
            return result;
    }
}

static void close_device(struct device *device)
{
    io_uring_queue_exit(ring_of(device));
    free(device);
}

/* A seccomp filter may let a ring be made and then forbid entering it. */
static int probe(struct io_uring *ring)
{
    io_uring_prep_nop(io_uring_get_sqe(ring));
    int result;
    while ((result = io_uring_submit_and_wait(ring, 1)) == -EINTR)
        continue;
    io_uring_cq_advance(ring, io_uring_cq_ready(ring));
    return result < 0 ? result : 0;
}

int device_open_uring(struct device **device)
{
    static const struct {
        unsigned entries, flags;
    } attempts[] = {
        {DEVICE_DEPTH, IORING_SETUP_COOP_TASKRUN},
        {DEVICE_DEPTH, 0}, /* before Linux 5.19 */
        {8, 0},            /* under a tight RLIMIT_MEMLOCK */
    };
    struct uring_device *self = malloc(sizeof *self);
    if (!self)
        return error_set(ERROR_MEMORY, "out of memory");

    int result = 0;
    for (size_t i = 0; i < sizeof attempts / sizeof *attempts; i++) {
        result = io_uring_queue_init(attempts[i].entries, &self->ring, attempts[i].flags);
        if (result)
            continue;
        if ((result = probe(&self->ring))) {
            io_uring_queue_exit(&self->ring);
            break;
        }
        self->device = (struct device){add, start, reap, close_device, attempts[i].entries};
        self->in_flight = 0;
        self->has_read = self->ring.features & IORING_FEAT_RW_CUR_POS; /* both came in Linux 5.6 */
        *device = &self->device;
        return 0;
    }
    free(self);
    return error_system(-result, "io_uring is not available");
}
