/* The pread device: one blocking read at a time, for systems that refuse a ring. */
#include <errno.h>
#include <stdlib.h>

#include "io/base/error.h"
#include "io/pager/device.h"

struct pread_device {
    struct device device;
    struct request *request;
};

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

static void close_device(struct device *device)
{
    free(device);
}

int device_open_pread(struct device **device)
{
    struct pread_device *self = malloc(sizeof *self);
    if (!self)
        return error_set(ERROR_MEMORY, "out of memory");
    *self = (struct pread_device){.device = {add, start, reap, close_device, 1}};
    *device = &self->device;
    return 0;
}
