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

static size_t words_of_documents(const struct hit_queue *queue)
{
    return quire_get_info(queue->index)->documents / 64 + 1;
}

/* Marking documents saves putting the hits in order, unless there are few of those. */
static bool marks_documents(const struct hit_queue *queue)
{
    return queue->plan->hits_are_proof && queue->limit == QUIRE_ALL &&
           queue->plan->hits > words_of_documents(queue) / 64;
}

static size_t capacity(const struct hit_queue *queue)
{
    const struct plan *plan = queue->plan;
    if (plan->probe_count == 1 || marks_documents(queue))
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
    quire_hit floor = queue->last;
    size_t room = capacity(queue), kept = 0, got = 1;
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
    queue->last = kept ? hits[kept - 1] : ceiling;
    queue->ended = ceiling.document == QUIRE_NONE;
    return status;
}

static quire_status mark_documents(struct hit_queue *queue)
{
    if (!(queue->has_hit = calloc(words_of_documents(queue), sizeof *queue->has_hit)))
        return failure_memory();
    TRY(open_cursor(queue, QUIRE_LOCATE_UNORDERED));
    for (size_t got = 1; got;) {
        TRY(quire_cursor_next(queue->cursor, queue->hits, CURSOR_HITS, &got));
        for (const quire_hit *hit = queue->hits; hit < queue->hits + got; hit++)
            queue->has_hit[hit->document / 64] |= (uint64_t)1 << hit->document % 64;
    }
    return QUIRE_OK;
}

static quire_status take_marked(struct hit_queue *queue)
{
    queue->count = 0;
    if (!queue->has_hit)
        TRY(mark_documents(queue));
    size_t words = words_of_documents(queue);
    for (; queue->next_word < words && queue->count + 64 <= CURSOR_HITS; queue->next_word++)
        for (uint64_t bits = queue->has_hit[queue->next_word]; bits; bits &= bits - 1)
            queue->hits[queue->count++] =
                (quire_hit){queue->next_word * 64 + __builtin_ctzll(bits), 0};
    queue->ended = queue->next_word == words;
    return QUIRE_OK;
}

quire_status hit_queue_fill(struct hit_queue *queue)
{
    queue->ended |= queue->plan->probe_count == 0;
    if (queue->next < queue->count || queue->ended)
        return QUIRE_OK;
    if (!queue->hits && !(queue->hits = calloc(capacity(queue), sizeof *queue->hits)))
        return failure_memory();
    queue->next = 0;
    if (marks_documents(queue))
        return take_marked(queue);
    return queue->plan->probe_count == 1 ? take_in_order(queue) : make_pass(queue);
}

void hit_queue_free(struct hit_queue *queue)
{
    quire_cursor_close(queue->cursor);
    free(queue->hits);
    free(queue->has_hit);
}
