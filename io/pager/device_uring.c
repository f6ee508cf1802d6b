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

struct uring_device {
    struct device device;
    struct io_uring ring;
};

static struct io_uring *ring_of(struct device *device)
{
    return &((struct uring_device *)device)->ring;
}

static void add(struct device *device, struct request *request)
{
    /* Never NULL: `capacity` is the size of the submission queue. */
    struct io_uring_sqe *entry = io_uring_get_sqe(ring_of(device));
    io_uring_prep_readv(entry, request->fd, request->vectors, request->vector_count,
                        request->offset);
    io_uring_sqe_set_data(entry, request);
}

static void start(struct device *device)
{
    io_uring_submit(ring_of(device)); /* what it leaves behind, reap() submits */
}

static int reap(struct device *device, struct request *done[DEVICE_DEPTH])
{
    struct io_uring *ring = ring_of(device);
    for (;;) {
        int result = io_uring_submit_and_wait(ring, 1);
        unsigned head, count = 0;
        struct io_uring_cqe *completion;
        io_uring_for_each_cqe(ring, head, completion)
        {
            done[count] = io_uring_cqe_get_data(completion);
            done[count++]->result = completion->res;
        }
        io_uring_cq_advance(ring, count);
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
        *device = &self->device;
        return 0;
    }
    free(self);
    return error_system(-result, "io_uring is not available");
}
