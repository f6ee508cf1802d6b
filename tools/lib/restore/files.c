/*
 * Writes documents as files. One with unreadable pages is saved as NAME.partial, with zeros in
 * their place, and never under its own name.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#include "tools/lib/base/documents.h"
#include "tools/lib/restore/restore.h"

#define SALVAGE_PIECE ((size_t)256 << 10)
#define SALVAGE_GRAIN ((size_t)1 << 10) /* a failing range is halved down to this */
#define PARTIAL_SUFFIX ".partial"

struct copier {
    struct restore *restore;
    struct document_window window;
    uint64_t end;     /* of the run in hand */
    quire_scan *scan; /* NULL, or about to give the start of the next document */
    XXH3_state_t *hash;
    uint8_t room[SALVAGE_PIECE];

    /* The document in hand. */
    const quire_document *document;
    uint64_t done; /* bytes written or given up */
    uint64_t lost;
    uint64_t first_lost;
    char cause[512]; /* of the first loss */
};

static quire_status put(struct copier *copier, const void *bytes, size_t length)
{
    TRY(check_cancelled(copier->restore->listener));
    TRY(destination_write(&copier->restore->destination, copier->done, bytes, length));
    XXH3_64bits_update(copier->hash, bytes, length);
    copier->done += length;
    return QUIRE_OK;
}

static void stop_scan(struct copier *copier)
{
    quire_scan_close(copier->scan);
    copier->scan = NULL;
}

/* The fast way. Leaves the scan open only if it gave all of the document. */
static quire_status copy_by_scan(struct copier *copier)
{
    uint64_t number = copier->document->number;
    if (!copier->scan && quire_scan_open(copier->restore->index, number, 0, copier->end - number,
                                         &copier->scan) != QUIRE_OK)
        return QUIRE_OK;
    const quire_chunk *chunk;
    quire_status status = QUIRE_OK;
    while (status == QUIRE_OK && quire_scan_next(copier->scan, &chunk) == QUIRE_OK && chunk) {
        status = put(copier, chunk->bytes, chunk->length);
        if (chunk->last)
            return status;
    }
    stop_scan(copier);
    return status;
}

/* Takes the scan past a document that is not written, which is cheaper than a new scan. */
static void pass_over(struct copier *copier)
{
    const quire_chunk *chunk;
    while (copier->scan && check_cancelled(copier->restore->listener) == QUIRE_OK &&
           quire_scan_next(copier->scan, &chunk) == QUIRE_OK && chunk)
        if (chunk->last)
            return;
    stop_scan(copier);
}

static quire_status salvage(struct copier *copier, size_t length)
{
    size_t copied;
    TRY(check_cancelled(copier->restore->listener));
    quire_status status = quire_extract(copier->restore->index, copier->document->number,
                                        copier->done, copier->room, length, &copied);
    if (status == QUIRE_OK && copied == length)
        return put(copier, copier->room, length);
    if (length > SALVAGE_GRAIN && status != QUIRE_E_UNSUPPORTED) {
        TRY(salvage(copier, length / 2));
        return salvage(copier, length - length / 2);
    }
    if (copier->lost == 0) {
        copier->first_lost = copier->done;
        snprintf(copier->cause, sizeof copier->cause, "%s", quire_last_error());
    }
    copier->lost += length;
    copier->done += length;
    return QUIRE_OK;
}

/* A scan reads ahead, so the damage that stopped it may lie in a later document. */
static quire_status copy(struct copier *copier)
{
    copier->done = copier->lost = 0;
    XXH3_64bits_reset(copier->hash);
    TRY(copy_by_scan(copier));
    while (copier->done < copier->document->size) {
        uint64_t left = copier->document->size - copier->done;
        TRY(salvage(copier, left < SALVAGE_PIECE ? left : SALVAGE_PIECE));
    }
    return QUIRE_OK;
}

static quire_status name_damage(const struct copier *copier)
{
    const quire_document *document = copier->document;
    if (copier->lost == 0)
        return failure(QUIRE_E_CORRUPT, "%s: its bytes do not match their hash", document->name);
    if (copier->lost == document->size)
        return failure(QUIRE_E_CORRUPT, "%s: lost: %s", document->name, copier->cause);
    return failure(QUIRE_E_CORRUPT,
                   "%s: lost %" PRIu64 " of %" PRIu64 " bytes, the first at offset %" PRIu64 ": %s",
                   document->name, copier->lost, document->size, copier->first_lost, copier->cause);
}

static quire_status write_file(struct copier *copier, bool *restored)
{
    struct restore *restore = copier->restore;
    struct destination *destination = &restore->destination;
    const quire_document *document = copier->document;
    TRY(copy(copier));
    if (copier->lost == 0 && XXH3_64bits_digest(copier->hash) == document->hash) {
        TRY(destination_keep(destination, document, ""));
        *restored = true;
        return QUIRE_OK;
    }
    TRY(restore_fault(restore, name_damage(copier)));
    if (copier->lost > 0 && copier->lost == document->size)
        return QUIRE_OK;
    TRY(destination_keep(destination, document, PARTIAL_SUFFIX));
    tell_notice(restore->listener, "what is left of it is in %s", destination_name(destination));
    return QUIRE_OK;
}

static quire_status restore_document(struct copier *copier)
{
    struct restore *restore = copier->restore;
    struct destination *destination = &restore->destination;
    quire_status status = destination_begin(destination, copier->document);
    bool is_there = destination->occupant == OCCUPANT_TWIN;
    bool writes = status == QUIRE_OK && !is_there, restored = is_there;
    if (writes)
        status = write_file(copier, &restored);
    destination_discard(destination);
    TRY(restore_fault(restore, status));
    if (is_there)
        tell_notice(restore->listener,
                    "%s: another document with the same bytes was restored as %s",
                    copier->document->name, destination_name(destination));
    else if (restored && destination->occupant == OCCUPANT_NAMESAKE)
        tell_notice(restore->listener,
                    "%s: two documents have this name, and the later replaced the earlier as %s",
                    copier->document->name, destination_name(destination));
    if (!writes)
        pass_over(copier);
    restore->report.document_flags |= copier->document->flags;
    restore->report.confined += destination->confined;
    restore->report.documents += restored;
    restore->report.failed_documents += !restored;
    return QUIRE_OK;
}

/* Moves *number past documents whose descriptions are lost. */
static quire_status skip_nameless(struct copier *copier, quire_status cause, uint64_t *number)
{
    struct restore *restore = copier->restore;
    uint64_t first = *number;
    TRY(restore_fault(restore, cause));
    stop_scan(copier);
    while (++*number < copier->end && document_window_get(&copier->window, restore->index, *number,
                                                          &copier->document) != QUIRE_OK)
        TRY(check_cancelled(restore->listener));
    restore->report.failed_documents += *number - first;
    return restore_fault(restore, failure(cause,
                                          "documents %" PRIu64 " to %" PRIu64
                                          " are lost, and so are their names",
                                          first, *number - 1));
}

static quire_status restore_run(struct copier *copier, quire_run run)
{
    copier->end = run.end;
    for (uint64_t number = run.first; number < run.end;) {
        TRY(check_cancelled(copier->restore->listener));
        quire_status status =
            document_window_get(&copier->window, copier->restore->index, number, &copier->document);
        if (status == QUIRE_OK) {
            TRY(restore_document(copier));
            number++;
        } else {
            TRY(skip_nameless(copier, status, &number));
        }
    }
    return QUIRE_OK;
}

quire_status restore_files(struct restore *restore, const quire_run *runs, size_t count)
{
    struct copier *copier = calloc(1, sizeof *copier);
    if (!copier)
        return failure_memory();
    copier->restore = restore;
    copier->hash = XXH3_createState();
    quire_status status = copier->hash ? QUIRE_OK : failure_memory();
    for (size_t i = 0; status == QUIRE_OK && i < count; i++) {
        status = restore_run(copier, runs[i]);
        stop_scan(copier);
    }
    XXH3_freeState(copier->hash);
    document_window_free(&copier->window);
    free(copier);
    return status;
}
