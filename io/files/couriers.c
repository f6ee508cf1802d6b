#include "io/files/couriers.h"

#include <stdlib.h>

#include "io/base/machine.h"

enum {
    STACK_BYTES = 256 << 10
};

struct couriers {
    pthread_mutex_t lock;
    pthread_cond_t queued, ended;
    struct transfer *first, *last;
    struct error error;
    bool closing;
    unsigned count;
    pthread_t threads[];
};

/* Returns with the lock held. */
static void carry(struct couriers *couriers, struct transfer *transfer)
{
    int code =
        transfer->writes
            ? scratch_write(transfer->file, transfer->offset, transfer->bytes, transfer->length)
            : scratch_read(transfer->file, transfer->offset, transfer->bytes, transfer->length);
    pthread_mutex_lock(&couriers->lock);
    error_keep(&couriers->error, code);
    transfer->pending = false;
    pthread_cond_broadcast(&couriers->ended);
}

static void *serve(void *context)
{
    struct couriers *couriers = context;
    pthread_mutex_lock(&couriers->lock);
    while (!couriers->closing) {
        struct transfer *transfer = couriers->first;
        if (!transfer) {
            pthread_cond_wait(&couriers->queued, &couriers->lock);
            continue;
        }
        couriers->first = transfer->next;
        pthread_mutex_unlock(&couriers->lock);
        carry(couriers, transfer);
    }
    pthread_mutex_unlock(&couriers->lock);
    return NULL;
}

int couriers_open(unsigned count, struct couriers **result)
{
    /* They run beside the threads that compute, and glibc reserves a heap for each of both. */
    unsigned most = machine_most_threads() / 2;
    count = count < most ? count : most;
    struct couriers *couriers = malloc(sizeof *couriers + count * sizeof *couriers->threads);
    if (!couriers)
        return error_set(ERROR_MEMORY, "out of memory");
    *couriers = (struct couriers){.lock = PTHREAD_MUTEX_INITIALIZER,
                                  .queued = PTHREAD_COND_INITIALIZER,
                                  .ended = PTHREAD_COND_INITIALIZER};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    while (couriers->count < count &&
           !pthread_create(&couriers->threads[couriers->count], &attributes, serve, couriers))
        couriers->count++;
    pthread_attr_destroy(&attributes);
    *result = couriers;
    return 0;
}

void couriers_close(struct couriers *couriers)
{
    if (!couriers)
        return;
    pthread_mutex_lock(&couriers->lock);
    couriers->closing = true;
    pthread_cond_broadcast(&couriers->queued);
    pthread_mutex_unlock(&couriers->lock);
    for (unsigned i = 0; i < couriers->count; i++)
        pthread_join(couriers->threads[i], NULL);
    free(couriers);
}

static void start(struct couriers *couriers, struct transfer *transfer)
{
    if (couriers->count) {
        pthread_mutex_lock(&couriers->lock);
        *(couriers->first ? &couriers->last->next : &couriers->first) = transfer;
        couriers->last = transfer;
    } else {
        carry(couriers, transfer);
    }
    pthread_mutex_unlock(&couriers->lock);
    pthread_cond_signal(&couriers->queued);
}

void couriers_read(struct couriers *couriers, struct transfer *transfer, struct scratch *file,
                   uint64_t offset, void *bytes, size_t length)
{
    *transfer = (struct transfer){file, offset, bytes, length, .writes = false, .pending = true};
    start(couriers, transfer);
}

void couriers_write(struct couriers *couriers, struct transfer *transfer, struct scratch *file,
                    uint64_t offset, void *bytes, size_t length)
{
    *transfer = (struct transfer){file, offset, bytes, length, .writes = true, .pending = true};
    start(couriers, transfer);
}

/* Returns with the lock held. */
static void await(struct couriers *couriers, const struct transfer *transfer)
{
    pthread_mutex_lock(&couriers->lock);
    while (transfer->pending)
        pthread_cond_wait(&couriers->ended, &couriers->lock);
}

int couriers_wait(struct couriers *couriers, const struct transfer *transfer)
{
    await(couriers, transfer);
    int code = error_restore(&couriers->error);
    pthread_mutex_unlock(&couriers->lock);
    return code;
}

void couriers_abandon(struct couriers *couriers, const struct transfer *transfer)
{
    if (!transfer->pending)
        return;
    await(couriers, transfer);
    pthread_mutex_unlock(&couriers->lock);
}
