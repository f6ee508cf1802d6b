/* Scans: a coroutine that decodes the volumes in order, and pauses at every chunk. */
#include <stdlib.h>

#include "engine/query/walk.h"

struct quire_scan {
    struct piece_walk walk;
    const quire_index *index;
    struct coroutine *coroutine; /* NULL if there is nothing to scan */
    uint64_t first_slot, offset, last_slot;
    quire_chunk chunk;
};

static void take_chunk(struct task *task, struct piece_walk *walk, const uint8_t *bytes,
                       size_t length)
{
    quire_scan *scan = (quire_scan *)walk;
    const struct volume *volume = walk->volume;
    uint64_t number = walk->piece.number, slot = volume->first_slot + number;
    if (volume->has_dead && run_set_has(&scan->index->manifest.dead, slot))
        return;
    scan->chunk = (quire_chunk){
        .document = index_document(scan->index, slot),
        .offset = volume_piece_offset(volume, number) + walk->position - walk->piece.start,
        .bytes = bytes,
        .length = length,
        .last = walk->position + length == walk->piece.end && volume_piece_ends(volume, number),
    };
    task_pause(task);
}

/* Removed documents at either end of a volume are not decoded. Those in between are, and dropped.
 */
static void scan_volume(struct task *task, quire_scan *scan, const struct volume *volume,
                        uint64_t skip)
{
    const quire_index *index = scan->index;
    uint64_t first = index_document(index, max_u64(scan->first_slot, volume->first_slot));
    uint64_t end = index_document(
        index, min_u64(scan->last_slot + 1, volume->first_slot + volume->entry.pieces));
    if (first < end)
        piece_walk_run(task, &scan->walk, volume, index_slot(index, first) - volume->first_slot,
                       skip, index_slot(index, end - 1) - volume->first_slot);
}

static void scan_all(struct task *task, void *context)
{
    quire_scan *scan = context;
    const struct volume *volume = index_volume_at(scan->index, scan->first_slot, scan->offset);
    const struct volume *last = index_volume_at(scan->index, scan->last_slot, UINT64_MAX);
    task_purpose(task, PURPOSE_TEXT);
    task_use_cache(task, CACHE_SPARE);
    scan_volume(task, scan, volume,
                scan->offset - volume_piece_offset(volume, scan->first_slot - volume->first_slot));
    while (volume < last)
        scan_volume(task, scan, ++volume, 0);
}

quire_status quire_scan_open(quire_index *index, uint64_t first, uint64_t offset,
                             uint64_t documents, quire_scan **result)
{
    if (!index || !result)
        return error_set(QUIRE_E_ARGUMENT, "a scan needs an index and a place for its handle");
    *result = NULL;
    TRY(index_require_documents(index, first, 0));
    if (offset)
        TRY(index_require_locate(index, "start inside a document"));
    quire_scan *scan = malloc(sizeof *scan);
    if (!scan)
        return error_set(QUIRE_E_MEMORY, "out of memory");
    *scan = (quire_scan){.walk = {.sink.memory = index->options.scan_memory, .take = take_chunk},
                         .index = index,
                         .offset = offset};

    int code = 0;
    if ((documents = min_u64(documents, index->documents - first))) {
        scan->first_slot = index_slot(index, first);
        scan->last_slot = index_slot(index, first + documents - 1);
        code = coroutine_open(index->pager, scan_all, scan, &scan->coroutine);
    }
    if (code)
        free(scan);
    else
        *result = scan;
    return code;
}

quire_status quire_scan_next(quire_scan *scan, const quire_chunk **chunk)
{
    if (!scan || !chunk)
        return error_set(QUIRE_E_ARGUMENT,
                         "quire_scan_next needs a scan and a place for the chunk");
    bool ended = true;
    int code = scan->coroutine ? coroutine_resume(scan->coroutine, &ended) : 0;
    *chunk = ended ? NULL : &scan->chunk;
    return code;
}

void quire_scan_close(quire_scan *scan)
{
    if (scan)
        coroutine_close(scan->coroutine);
    free(scan);
}
