/*
 * Couriers are threads that only wait for reads and writes of scratch files, so that the threads
 * that compute need not. Requests are large and few, so a ring would save nothing, and these work
 * where rings are refused.
 */
#ifndef QUIRE_IO_FILES_COURIERS_H
#define QUIRE_IO_FILES_COURIERS_H

#include <stdatomic.h>
#include <stdbool.h>

#include "io/files/scratch.h"

/* A request. From its start until a wait for it, it and its bytes belong to the couriers. */
struct transfer {
    struct scratch *file;
    uint64_t offset;
    void *bytes;
    size_t length;
    struct transfer *next;
    bool writes;
    atomic_bool pending;
};

struct couriers;

/* Starts up to `count` threads. With none, a transfer is made as it is started. */
int couriers_open(unsigned count, struct couriers **couriers);

/* No transfer may be pending. Accepts NULL. */
void couriers_close(struct couriers *couriers);

/* Any thread may call these. Transfers begin in order, but may end in any. */
void couriers_read(struct couriers *couriers, struct transfer *transfer, struct scratch *file,
                   uint64_t offset, void *bytes, size_t length);
void couriers_write(struct couriers *couriers, struct transfer *transfer, struct scratch *file,
                    uint64_t offset, void *bytes, size_t length);

/* Fails if this or any other transfer has. Accepts one that is zeroed, or was waited for. */
int couriers_wait(struct couriers *couriers, const struct transfer *transfer);

/* The same where the bytes are no longer wanted. It leaves the error message alone. */
void couriers_abandon(struct couriers *couriers, const struct transfer *transfer);

#endif
