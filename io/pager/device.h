/*
 * A device carries out reads for one thread at a time. It knows nothing of pages: retries, short
 * reads and checksums are dealt with above it, once. (The memory device is the absence of one:
 * sections are loaded whole, and no read is ever made.)
 */
#ifndef QUIRE_IO_PAGER_DEVICE_H
#define QUIRE_IO_PAGER_DEVICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/uio.h>

enum {
    DEVICE_DEPTH = 128,  /* the highest `capacity` */
    REQUEST_VECTORS = 64 /* the most buffers in a request */
};

struct request {
    int fd;
    unsigned vector_count;
    uint64_t offset;
    int64_t result; /* bytes read, which may be too few, or a negative errno */
    struct iovec vectors[REQUEST_VECTORS];
};

struct device {
    /* Queues a request, which is the device's until reap() hands it back. */
    void (*add)(struct device *device, struct request *request);
    /* Starts what is queued, without waiting. */
    void (*start)(struct device *device);
    /*
     * Starts what is queued, waits for at least one request, and puts the finished ones in `done`.
     * Returns their number, or a negative errno if the device is lost. The buffers of its requests
     * may then be written at any time, for ever.
     */
    int (*reap)(struct device *device, struct request *done[DEVICE_DEPTH]);
    void (*close)(struct device *device);
    unsigned capacity; /* of requests that are not handed back */
};

int device_open_uring(struct device **device);

/* It needs nothing but this, and no closing. */
struct pread_device {
    struct device device;
    struct request *request;
};

struct device *device_init_pread(struct pread_device *self);

#endif
