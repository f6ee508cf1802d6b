/* The pread device: one blocking read at a time, for systems that refuse a ring. */
#include <errno.h>

#include "io/pager/device.h"

static void add(struct device *device, struct request *request)
{
    ((struct pread_device *)device)->request = request;
}

static void start(struct device *device)
{
    (void)device;
}

static int reap(struct device *device, struct request *done[DEVICE_DEPTH])
{
    struct request *request = ((struct pread_device *)device)->request;
    ssize_t result =
        preadv(request->fd, request->vectors, (int)request->vector_count, (off_t)request->offset);
    request->result = result < 0 ? -errno : result;
    done[0] = request;
    return 1;
}

struct device *device_init_pread(struct pread_device *self)
{
    *self = (struct pread_device){.device = {add, start, reap, NULL, 1}};
    return &self->device;
}
