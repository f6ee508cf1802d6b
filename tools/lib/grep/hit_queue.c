/*
 * The library puts one probe's hits in order. Those of several are located together, so that their
 * reads overlap, and sorted here. If they do not fit, each pass over them keeps the next million or
 * so: checking those against the text takes far longer than locating all of them again.
 */
#include "tools/lib/grep/hit_queue.h"

#include <stdlib.h>

enum {
    CURSOR_HITS = 4096,
    SORTED_HITS = 1 << 20
};

static int compare_hits(const void *left, const void *right)
{
    const quire_hit *a = left, *b = right;
    if (a->document != b->document)
        return a->document < b->document ? -1 : 1;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static size_t capacity(const struct plan *plan)
{
    if (plan->probe_count == 1)
        return CURSOR_HITS;
    return plan->hits < SORTED_HITS ? plan->hits + CURSOR_HITS : SORTED_HITS;
}

static quire_status open_cursor(struct hit_queue *queue, uint32_t flags)
{
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = flags;
    options.limit = queue->limit;
    quire_cursor_close(queue->cursor);
    queue->cursor = NULL;
    return quire_locate_batch(queue->index, queue->plan->probes, queue->plan->probe_count, &options,
                              &queue->cursor);
}

static quire_status take_in_order(struct hit_queue *queue)
{
    quire_status status = queue->cursor ? QUIRE_OK : open_cursor(queue, 0);
    queue->count = 0;
    if (!status)
        status = quire_cursor_next(queue->cursor, queue->hits, CURSOR_HITS, &queue->count);
    queue->ended = queue->count == 0;
    return status;
}

/* Keeps the first hits past those of the pass before. */
static quire_status make_pass(struct hit_queue *queue)
{
    quire_hit *hits = queue->hits, ceiling = {QUIRE_NONE, QUIRE_NONE};
    bool first_pass = queue->count == 0;
    quire_hit floor = first_pass ? ceiling : hits[queue->count - 1];
    size_t room = capacity(queue->plan), kept = 0, got = 1;
    quire_status status = open_cursor(queue, QUIRE_LOCATE_UNORDERED);
    while (!status && got) {
        if (kept == room) {
            qsort(hits, kept, sizeof *hits, compare_hits);
            kept -= kept / 2;
            ceiling = hits[kept - 1];
        }
        status = quire_cursor_next(queue->cursor, hits + kept, room - kept, &got);
        for (size_t i = kept, end = kept + got; !status && i < end; i++)
            if ((first_pass || compare_hits(&hits[i], &floor) > 0) &&
                compare_hits(&hits[i], &ceiling) < 0)
                hits[kept++] = hits[i];
    }
    qsort(hits, kept, sizeof *hits, compare_hits);
    queue->count = kept;
    queue->ended = ceiling.document == QUIRE_NONE;
    return status;
}

quire_status hit_queue_fill(struct hit_queue *queue)
{
    if (queue->next < queue->count || queue->ended || queue->plan->probe_count == 0)
        return QUIRE_OK;
    if (!queue->hits && !(queue->hits = calloc(capacity(queue->plan), sizeof *queue->hits)))
        return failure_memory();
    queue->next = 0;
    return queue->plan->probe_count == 1 ? take_in_order(queue) : make_pass(queue);
}

void hit_queue_free(struct hit_queue *queue)
{
    quire_cursor_close(queue->cursor);
    free(queue->hits);
}
