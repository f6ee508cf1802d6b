#include "tools/lib/restore/restore.h"

#include <inttypes.h>
#include <stdio.h>

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/report.h"

#define SALVAGE_PIECE ((size_t)256 << 10)
#define SALVAGE_GRAIN ((size_t)1 << 10) /* a failing range is halved down to this */
#define PARTIAL_SUFFIX ".partial"

/* One document on its way to its file. */
struct copy {
    XXH3_state_t hash;
    struct restore *restore;
    const quire_document *document;
    bool writable;
    uint64_t done; /* bytes written or given up */
    uint64_t lost;
    uint64_t first_lost;
    char cause[512]; /* of the first loss */
};

static void put(struct copy *copy, const void *bytes, size_t length)
{
    copy->writable = copy->writable && !interrupted() &&
                     destination_write(&copy->restore->destination, copy->done, bytes, length);
    XXH3_64bits_update(&copy->hash, bytes, length);
    copy->done += length;
}

static void stop_scan(struct restore *restore)
{
    quire_scan_close(restore->scan);
    restore->scan = NULL;
}

/* The fast way. Leaves the scan open only if it gave all of the document. */
static void copy_by_scan(struct copy *copy, uint64_t end)
{
    struct restore *restore = copy->restore;
    uint64_t number = copy->document->number;
    if (!restore->scan &&
        quire_scan_open(restore->index, number, 0, end - number, &restore->scan) != QUIRE_OK)
        return;
    const quire_chunk *chunk;
    while (!interrupted() && quire_scan_next(restore->scan, &chunk) == QUIRE_OK && chunk) {
        put(copy, chunk->bytes, chunk->length);
        if (chunk->last)
            return;
    }
    stop_scan(restore);
}

static void salvage(struct copy *copy, uint8_t *room, size_t length)
{
    size_t copied;
    quire_status status = quire_extract(copy->restore->index, copy->document->number, copy->done,
                                        room, length, &copied);
    if (status == QUIRE_OK && copied == length) {
        put(copy, room, length);
    } else if (length > SALVAGE_GRAIN && status != QUIRE_E_UNSUPPORTED) {
        salvage(copy, room, length / 2);
        salvage(copy, room, length - length / 2);
    } else {
        if (copy->lost == 0) {
            copy->first_lost = copy->done;
            snprintf(copy->cause, sizeof copy->cause, "%s", quire_last_error());
        }
        copy->lost += length;
        copy->done += length;
    }
}

/* A scan reads ahead, so the damage that stopped it may lie in a later document. */
static void copy_by_ranges(struct copy *copy)
{
    static uint8_t room[SALVAGE_PIECE];
    while (copy->writable && !interrupted() && copy->done < copy->document->size) {
        uint64_t left = copy->document->size - copy->done;
        salvage(copy, room, left < sizeof room ? left : sizeof room);
    }
}

static bool keep(struct copy *copy)
{
    struct destination *destination = &copy->restore->destination;
    const quire_document *document = copy->document;
    if (copy->lost == 0 && XXH3_64bits_digest(&copy->hash) == document->hash)
        return destination_keep(destination, document, "");

    if (copy->lost == 0)
        complain("%s: its bytes do not match their hash", document->name);
    else if (copy->lost == document->size)
        return complain("%s: lost: %s", document->name, copy->cause);
    else
        complain("%s: lost %" PRIu64 " of %" PRIu64 " bytes, the first at offset %" PRIu64 ": %s",
                 document->name, copy->lost, document->size, copy->first_lost, copy->cause);
    if (destination_keep(destination, document, PARTIAL_SUFFIX))
        remark("what is left of it is in %s", (const char *)destination->name.bytes);
    return false;
}

static bool restore_document(struct restore *restore, const quire_document *document, uint64_t end)
{
    struct copy copy = {.restore = restore, .document = document};
    XXH3_64bits_reset(&copy.hash);
    restore->flags |= document->flags;
    copy.writable = destination_begin(&restore->destination, document);
    if (copy.writable || restore->scan)
        copy_by_scan(&copy, end);
    copy_by_ranges(&copy);
    bool kept = copy.writable && !interrupted() && keep(&copy);
    destination_discard(&restore->destination);
    return kept;
}

/* Passes over documents whose descriptions are lost, and returns the number after them. */
static uint64_t skip_nameless(struct restore *restore, uint64_t first, uint64_t end)
{
    const quire_document *document;
    uint64_t number = first + 1;
    complain("%s", quire_last_error());
    stop_scan(restore);
    while (number < end && !interrupted() &&
           document_window_get(&restore->window, restore->index, number, &document) != QUIRE_OK)
        number++;
    complain("documents %" PRIu64 " to %" PRIu64 " are lost, and so are their names", first,
             number - 1);
    restore->failed += number - first;
    return number;
}

void restore_documents(struct restore *restore, uint64_t first, uint64_t count)
{
    uint64_t end = first + count;
    for (uint64_t number = first; number < end && !interrupted();) {
        const quire_document *document;
        if (document_window_get(&restore->window, restore->index, number, &document) != QUIRE_OK) {
            number = skip_nameless(restore, number, end);
            continue;
        }
        if (restore_document(restore, document, end))
            restore->restored++;
        else
            restore->failed++;
        number++;
    }
    stop_scan(restore);
    document_window_free(&restore->window);
}
