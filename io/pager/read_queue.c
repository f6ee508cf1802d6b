/*
 * Takes frames from being asked for to having arrived: sorts them, merges neighbours into
 * requests, keeps the device full, and deals with whatever comes back.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "io/base/checksum.h"
#include "io/files/file.h"
#include "io/pager/spares.h"
#include "io/pager/worker.h"

enum {
    MOST_REQUEST_BYTES = 256 << 10,
    PREFETCHED_BYTES = 2048, /* of a page; the processor goes on from there by itself */
    MOST_RETRIES = 1000      /* of a page, after EAGAIN and the like */
};

/* ---- The device ---- */

int reads_choose_device(struct worker *worker)
{
    struct pager *pager = worker->pager;
    if (pager->config.device == PAGER_PREAD)
        return 0;
    struct device *ring;
    int code = spares_take_ring(true, &ring);
    if (!code && ring)
        spares_give_ring(ring, true);
    pager->device = code ? PAGER_PREAD : PAGER_URING;
    return pager->config.device == PAGER_URING ? code : 0;
}

/* Where no ring is to be had just now, this one call makes do without. */
static void take_device(struct worker *worker)
{
    struct read_queue *queue = &worker->reads;
    queue->fork_depth = fork_depth();
    queue->is_ring = worker->pager->device == PAGER_URING &&
                     !spares_take_ring(false, &queue->device) && queue->device;
    if (!queue->is_ring)
        queue->device = device_init_pread(&queue->pread);
}

static void give_device(struct read_queue *queue, bool sound)
{
    if (queue->device && queue->is_ring)
        spares_give_ring(queue->device, sound && queue->fork_depth == fork_depth());
    queue->device = NULL;
}

/* ---- Waiting frames ---- */

/* Cannot fail: there is always room for every pending frame. */
static void enqueue(struct read_queue *queue, struct frame *frame)
{
    if (queue->end == queue->capacity) {
        memmove(queue->waiting, queue->waiting + queue->first,
                (queue->end - queue->first) * sizeof *queue->waiting);
        queue->sorted -= queue->first;
        queue->end -= queue->first;
        queue->first = 0;
    }
    queue->waiting[queue->end++] = frame;
}

static struct read_request *request_new(struct read_queue *queue)
{
    struct read_request *request = calloc(1, sizeof *request);
    if (request) {
        request->next_made = queue->made;
        queue->made = queue->free = request;
    }
    return request;
}

int reads_add(struct worker *worker, struct frame *frame)
{
    struct read_queue *queue = &worker->reads;
    if (2 * queue->pending >= queue->capacity) {
        size_t capacity = 4 * queue->pending + 64;
        struct frame **waiting = realloc(queue->waiting, capacity * sizeof *waiting);
        if (!waiting)
            return error_set(ERROR_MEMORY, "out of memory");
        queue->waiting = waiting;
        queue->capacity = capacity;
    }
    /* With one request in stock, reads can always go on. */
    if ((!queue->made && !request_new(queue)) ||
        (frame->shared && !frame_table_add(&queue->shared, frame)))
        return error_set(ERROR_MEMORY, "out of memory");
    queue->pending++;
    queue->pinning += frame->pin != NULL;
    worker->totals.reads[frame->purpose]++;
    enqueue(queue, frame_hold(frame));
    return 0;
}

static int by_place(const void *left, const void *right)
{
    const struct frame *a = *(struct frame *const *)left, *b = *(struct frame *const *)right;
    if (a->owner != b->owner)
        return a->owner < b->owner ? -1 : 1;
    if (a->file != b->file)
        return a->file->number < b->file->number ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

/* ---- Arrival ---- */

static void publish(struct pager *pager, struct frame *frame)
{
    struct frame *none = NULL;
    if (!frame->pin) {
        if (frame->state == FRAME_READY)
            cache_offer(&pager->cache, frame);
    } else if (frame->state == FRAME_READY &&
               atomic_compare_exchange_strong(frame->pin, &none, frame)) {
        frame_hold(frame); /* for the pin */
    } else {
        atomic_fetch_add(&pager->resident_room, pager->config.page_size);
    }
}

static void settle(struct worker *worker, struct frame *frame, enum frame_state state, int cause)
{
    struct read_queue *queue = &worker->reads;
    if (state != FRAME_READY && frame->twin) {
        frame->place = frame->twin;
        frame->twin = frame->filled = 0;
        worker->totals.reads[frame->purpose]++;
        enqueue(queue, frame);
        return;
    }
    frame->state = state;
    frame->cause = cause;
    for (struct strand *strand = frame->waiters, *next; strand; strand = next) {
        next = strand->next;
        strand_ready(strand);
    }
    if (frame->shared) {
        frame_table_remove(&queue->shared, frame);
        publish(worker->pager, frame);
    }
    queue->pending--;
    queue->pinning -= frame->pin != NULL;
    frame_drop(&worker->pager->stock, frame);
}

static void trace(struct pager *pager, const struct frame *first, uint64_t count)
{
    struct read_event event = {first->query,   first->round, first->purpose, first->file->number,
                               first->section, first->place, count};
    pthread_mutex_lock(&pager->trace_lock);
    pager->config.trace(pager->config.context, &event);
    pthread_mutex_unlock(&pager->trace_lock);
}

/* On older kernels, a fork during a direct read can leave the bytes in the child's copy alone. */
static void check_page(struct worker *worker, const struct read_request *request,
                       struct frame *frame)
{
    if (checksum_holds(frame->data, frame->filled, frame->file->id, frame->place)) {
        settle(worker, frame, FRAME_READY, 0);
    } else if (request->forks != fork_count() && frame->retries++ < MOST_RETRIES) {
        frame->filled = 0;
        enqueue(&worker->reads, frame);
    } else {
        settle(worker, frame, FRAME_BAD_CHECKSUM, 0);
    }
}

/* Whole pages are checked; what a short read left out is asked for again. */
static void take_bytes(struct worker *worker, struct read_request *request)
{
    struct pager *pager = worker->pager;
    uint32_t size = pager->config.page_size;
    uint64_t left = (uint64_t)request->request.result,
             whole = (left + request->frames[0]->filled) / size;
    if (pager->config.trace && whole)
        trace(pager, request->frames[0], whole);

    for (unsigned i = 0; i < request->request.vector_count; i++) {
        struct frame *frame = request->frames[i];
        uint32_t step = left < size - frame->filled ? (uint32_t)left : size - frame->filled;
        frame->filled += step;
        left -= step;
        if (frame->filled == size)
            check_page(worker, request, frame);
        else if (!request->request.result)
            settle(worker, frame, FRAME_TRUNCATED, 0);
        else
            enqueue(&worker->reads, frame);
    }
}

static void take_failure(struct worker *worker, struct read_request *request)
{
    int cause = (int)-request->request.result;
    /* ECANCELED: the thread that submitted it has ended. */
    bool passing = cause == EAGAIN || cause == EINTR || cause == ECANCELED;
    /* Some file systems accept O_DIRECT and then refuse the read. */
    if (cause == EINVAL && file_leave_direct(request->request.fd))
        atomic_store(&worker->pager->direct, false);

    for (unsigned i = 0; i < request->request.vector_count; i++) {
        struct frame *frame = request->frames[i];
        /* One bad sector must not take its neighbours along, so each is tried by itself. */
        bool again = passing
                         ? frame->retries++ < MOST_RETRIES
                         : !frame->alone && (request->request.vector_count > 1 || cause == EINVAL);
        frame->alone |= !passing;
        if (again)
            enqueue(&worker->reads, frame);
        else
            settle(worker, frame, FRAME_UNREADABLE, cause);
    }
}

static void retire(struct worker *worker, struct read_request *request, struct page_file *file)
{
    struct read_queue *queue = &worker->reads;
    page_file_release(file);
    request->in_flight = false;
    request->next_free = queue->free;
    queue->free = request;
    queue->in_flight--;
}

/* Leaves the device, and has the frames of its requests wait again. Those `lost` are never freed.
 */
static void withdraw(struct worker *worker, bool lost)
{
    struct read_queue *queue = &worker->reads;
    for (struct read_request *request = queue->made; request; request = request->next_made) {
        if (!request->in_flight)
            continue;
        for (unsigned i = 0; i < request->request.vector_count; i++)
            enqueue(queue, lost ? frame_hold(request->frames[i]) : request->frames[i]);
        retire(worker, request, request->frames[0]->file);
    }
    give_device(queue, false);
}

/* Fails every pending frame. Those that the kernel may still write to are never used again. */
static void lose_device(struct worker *worker, int cause)
{
    struct read_queue *queue = &worker->reads;
    atomic_store(&worker->pager->stock.haunted, true);
    withdraw(worker, true);
    while (queue->first < queue->end) {
        struct frame *frame = queue->waiting[queue->first++];
        frame->twin = 0;
        settle(worker, frame, FRAME_UNREADABLE, cause);
    }
    queue->sorted = queue->first;
}

/* ---- Requests ---- */

static bool can_follow(const struct frame *last, const struct frame *next)
{
    return next->place == last->place + 1 && next->file == last->file &&
           next->owner == last->owner && next->section == last->section &&
           next->purpose == last->purpose && next->round == last->round && !next->filled &&
           !next->alone && !last->alone;
}

static void fill(struct read_queue *queue, struct read_request *request, uint32_t page_size)
{
    const struct frame *first = queue->waiting[queue->first];
    unsigned count = 0;
    do {
        struct frame *frame = request->frames[count] = queue->waiting[queue->first++];
        request->request.vectors[count++] =
            (struct iovec){frame->data + frame->filled, page_size - frame->filled};
    } while (count < REQUEST_VECTORS && (count + 1) * page_size <= MOST_REQUEST_BYTES &&
             queue->first < queue->sorted &&
             can_follow(request->frames[count - 1], queue->waiting[queue->first]));
    request->request.vector_count = count;
    request->request.offset = first->place * page_size + first->filled;
}

/* Returns whether it gave the device anything. */
static bool dispatch(struct worker *worker)
{
    struct read_queue *queue = &worker->reads;
    /* What was in flight at a fork arrives in the parent's ring and memory, so a child asks again.
     */
    if (queue->device && queue->fork_depth != fork_depth())
        withdraw(worker, false);
    if (!queue->device && queue->first < queue->end)
        take_device(worker);
    unsigned before = queue->in_flight;
    while (queue->first < queue->end && queue->in_flight < queue->device->capacity) {
        if (queue->first == queue->sorted) {
            qsort(queue->waiting + queue->first, queue->end - queue->first, sizeof *queue->waiting,
                  by_place);
            queue->sorted = queue->end;
        }
        struct read_request *request = queue->free ? queue->free : request_new(queue);
        if (!request)
            break;
        int fd = page_file_acquire(worker->pager, queue->waiting[queue->first]->file,
                                   queue->in_flight > 0);
        if (fd == -EMFILE && queue->in_flight)
            break;
        if (fd < 0) {
            settle(worker, queue->waiting[queue->first++], FRAME_UNREADABLE, -fd);
            continue;
        }
        queue->free = request->next_free;
        request->request.fd = fd;
        request->in_flight = true;
        request->forks = fork_count();
        fill(queue, request, worker->pager->config.page_size);
        queue->in_flight++;
        worker->totals.requests++;
        queue->device->add(queue->device, &request->request);
    }
    return queue->in_flight > before;
}

void reads_start(struct worker *worker)
{
    if (dispatch(worker))
        worker->reads.device->start(worker->reads.device);
}

/* The device wrote the page past the processor's caches, and its checksum is about to be taken. */
static void prefetch_arrival(const struct read_request *request)
{
    const struct frame *frame = request->frames[0];
    for (size_t at = 0; at < PREFETCHED_BYTES; at += 64)
        __builtin_prefetch(frame->data + at);
}

void reads_await(struct worker *worker)
{
    struct read_queue *queue = &worker->reads;
    dispatch(worker);
    if (!queue->in_flight)
        return;
    struct request *done[DEVICE_DEPTH];
    int count = queue->device->reap(queue->device, done);
    if (count < 0)
        lose_device(worker, -count);
    for (int i = 0; i < count; i++) {
        struct read_request *request = (struct read_request *)done[i];
        struct page_file *file = request->frames[0]->file;
        if (i + 1 < count)
            prefetch_arrival((struct read_request *)done[i + 1]);
        if (request->request.result < 0)
            take_failure(worker, request);
        else
            take_bytes(worker, request);
        retire(worker, request, file);
    }
}

void reads_finish(struct worker *worker)
{
    while (worker->reads.pending)
        reads_await(worker);
    give_device(&worker->reads, true);
}

void reads_destroy(struct worker *worker)
{
    struct read_queue *queue = &worker->reads;
    for (struct read_request *request = queue->made, *next; request; request = next) {
        next = request->next_made;
        free(request);
    }
    frame_table_destroy(&queue->shared);
    free(queue->waiting);
}
