#include "tools/lib/change/history.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <xxhash.h>

#include "tools/lib/base/documents.h"
#include "tools/lib/base/hash_set.h"
#include "tools/lib/base/status.h"
#include "tools/lib/formats/buffer.h"

/* The state of a document of the base: its sentence, and these. */
enum {
    IS_SUSPECT = 4,
    IS_DROPPED = 8,
    IS_TO_BE_KEPT = 16,
    IS_SETTLED = 32 /* dropped by an earlier run of the ingest */
};

enum {
    PROBE_BYTES = 256, /* of a document's end, by which its copies are sought */
    PROBE_HITS = 256,
    SUSPECT_BYTES = 80 /* in the two sets and the lists */
};

struct history {
    quire_builder *builder;
    quire_index *base;
    const quire_listener *listener;
    struct document_window window;
    uint8_t *states;
    uint64_t suspect_count;
    struct hash_set suspects, covered; /* by contents_key() */
    struct buffer sizes;               /* of the suspects */
    size_t sorted_sizes;               /* how many of them are in order, each once */
    struct buffer pending;             /* keys that documents not yet confirmed have covered */

    /* The new document in hand. */
    XXH3_state_t *hash;
    uint64_t offset;
    size_t next_size;
};

quire_status history_open(quire_builder *builder, const quire_listener *listener,
                          struct history **result)
{
    struct history *history = *result = calloc(1, sizeof *history);
    if (!history)
        return failure_memory();
    history->builder = builder;
    history->base = quire_builder_base(builder);
    history->listener = listener;
    history->states = calloc(quire_get_info(history->base)->documents + 1, 1);
    history->hash = XXH3_createState();
    if (history->states && history->hash)
        return QUIRE_OK;
    history_close(history);
    *result = NULL;
    return failure_memory();
}

void history_close(struct history *history)
{
    if (!history)
        return;
    document_window_free(&history->window);
    free(history->states);
    hash_set_free(&history->suspects);
    hash_set_free(&history->covered);
    buffer_release(&history->sizes);
    buffer_release(&history->pending);
    XXH3_freeState(history->hash);
    free(history);
}

static uint64_t contents_key(uint64_t size, uint64_t hash)
{
    return XXH3_64bits_withSeed(&hash, sizeof hash, size);
}

static quire_status describe(struct history *history, uint64_t number,
                             const quire_document **document)
{
    TRY(check_cancelled(history->listener));
    return document_window_get(&history->window, history->base, number, document);
}

/* ---- Covering by new documents ------------------------------------------------------------ */

quire_status history_suspect(struct history *history, quire_run run)
{
    for (uint64_t number = run.first; number < run.end; number++) {
        if (history->states[number] & IS_SUSPECT)
            continue;
        history->states[number] |= IS_SUSPECT;
        history->suspect_count++;
        const quire_document *document;
        TRY(describe(history, number, &document));
        if (document->size == 0)
            continue;
        TRY(hash_set_add(&history->suspects, contents_key(document->size, document->hash)));
        if (!buffer_add(&history->sizes, &document->size, sizeof document->size))
            return failure_memory();
    }
    return QUIRE_OK;
}

uint64_t history_memory(const struct history *history)
{
    return quire_get_info(history->base)->documents + SUSPECT_BYTES * history->suspect_count;
}

void history_begin(struct history *history)
{
    uint64_t *sizes = (uint64_t *)history->sizes.bytes;
    size_t count = history->sizes.length / sizeof *sizes;
    if (count > history->sorted_sizes) {
        history->sorted_sizes = sort_distinct(sizes, count);
        history->sizes.length = history->sorted_sizes * sizeof *sizes;
    }
    XXH3_64bits_reset(history->hash);
    history->offset = history->next_size = 0;
}

quire_status history_write(struct history *history, const void *bytes, size_t length)
{
    const uint64_t *sizes = (const uint64_t *)history->sizes.bytes;
    for (size_t done = 0; done < length && history->next_size < history->sorted_sizes;) {
        uint64_t size = sizes[history->next_size], left = size - history->offset;
        size_t n = left < length - done ? left : length - done;
        XXH3_64bits_update(history->hash, (const char *)bytes + done, n);
        history->offset += n;
        done += n;
        if (n < left)
            break;
        history->next_size++;
        uint64_t key = contents_key(size, XXH3_64bits_digest(history->hash));
        if (hash_set_has(&history->suspects, key) && !hash_set_has(&history->covered, key))
            buffer_add(&history->pending, &key, sizeof key);
    }
    return history->pending.failed ? failure_memory() : QUIRE_OK;
}

quire_status history_confirm(struct history *history, bool they_stay)
{
    const uint64_t *keys = (const uint64_t *)history->pending.bytes;
    for (size_t i = 0; they_stay && i < history->pending.length / sizeof *keys; i++)
        TRY(hash_set_add(&history->covered, keys[i]));
    history->pending.length = 0;
    return QUIRE_OK;
}

void history_sentence(struct history *history, quire_run run, enum sentence sentence)
{
    for (uint64_t number = run.first; number < run.end; number++)
        history->states[number] |= sentence;
}

/* ---- Covering by old ones ----------------------------------------------------------------- */

struct uncovered {
    uint64_t size, hash, number;
};

static bool starts_with(struct history *history, uint64_t number, const struct uncovered *start)
{
    quire_scan *scan = NULL;
    const quire_chunk *chunk;
    uint64_t left = start->size;
    XXH3_64bits_reset(history->hash);
    quire_status status = quire_scan_open(history->base, number, 0, 1, &scan);
    while (status == QUIRE_OK && left > 0 && (status = quire_scan_next(scan, &chunk)) == QUIRE_OK &&
           chunk) {
        size_t n = chunk->length < left ? chunk->length : left;
        XXH3_64bits_update(history->hash, chunk->bytes, n);
        left -= n;
    }
    quire_scan_close(scan);
    return left == 0 && XXH3_64bits_digest(history->hash) == start->hash;
}

/* Asks the index where the document's end occurs. Whatever fails, the answer no is safe. */
static bool is_covered_by_old(struct history *history, const struct uncovered *document)
{
    uint8_t probe[PROBE_BYTES];
    size_t length = document->size < sizeof probe ? document->size : sizeof probe, count;
    uint64_t offset = document->size - length;
    quire_locate_options options = QUIRE_LOCATE_OPTIONS_INIT;
    options.flags = QUIRE_LOCATE_UNORDERED;
    options.limit = PROBE_HITS;
    quire_cursor *cursor;
    if (quire_extract(history->base, document->number, offset, probe, length, &count) != QUIRE_OK ||
        quire_locate(history->base, probe, length, &options, &cursor) != QUIRE_OK)
        return false;
    bool covered = false;
    quire_hit hit;
    while (!covered && quire_cursor_next(cursor, &hit, 1, &count) == QUIRE_OK && count > 0)
        covered = hit.offset == offset && !(history->states[hit.document] & IS_DROPPED) &&
                  starts_with(history, hit.document, document);
    quire_cursor_close(cursor);
    return covered;
}

static int compare_larger_first(const void *left, const void *right)
{
    const struct uncovered *a = left, *b = right;
    if (a->size != b->size)
        return a->size > b->size ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

/* A version that is kept may cover shorter ones, so the longest are judged first. */
static quire_status judge_uncovered(struct history *history, struct uncovered *list, size_t count)
{
    if (count > 1)
        qsort(list, count, sizeof *list, compare_larger_first);
    for (size_t i = 0; i < count; i++) {
        TRY(check_cancelled(history->listener));
        uint64_t key = contents_key(list[i].size, list[i].hash);
        if (!hash_set_has(&history->covered, key) && !is_covered_by_old(history, &list[i]))
            history->states[list[i].number] = IS_TO_BE_KEPT;
        TRY(hash_set_add(&history->covered, key));
    }
    return QUIRE_OK;
}

static quire_status judge(struct history *history, struct buffer *uncovered)
{
    uint64_t total = quire_get_info(history->base)->documents;
    for (uint64_t number = 0; number < total; number++) {
        uint8_t *state = &history->states[number];
        if (*state & IS_SETTLED || !(*state & (SENTENCE_GO | SENTENCE_GO_IF_COVERED)))
            continue;
        const quire_document *document;
        TRY(describe(history, number, &document));
        bool is_covered =
            hash_set_has(&history->covered, contents_key(document->size, document->hash));
        if (is_covered || *state & SENTENCE_GO)
            *state |= IS_DROPPED;
        struct uncovered row = {document->size, document->hash, number};
        if (!is_covered && *state & SENTENCE_GO && row.size > 0 &&
            !buffer_add(uncovered, &row, sizeof row))
            return failure_memory();
    }
    return judge_uncovered(history, (struct uncovered *)uncovered->bytes,
                           uncovered->length / sizeof(struct uncovered));
}

/* ---- Keeping ------------------------------------------------------------------------------ */

/* NAME@TIME, and then .2, .3 and so on while the index has that name. */
static quire_status name_version(const struct history *history, const quire_document *document,
                                 struct buffer *name)
{
    time_t seconds = document->modified_seconds ? document->modified_seconds : time(NULL);
    struct tm parts;
    char when[32] = "@unknown";
    if (gmtime_r(&seconds, &parts))
        strftime(when, sizeof when, "@%Y%m%dT%H%M%SZ", &parts);
    for (unsigned long rank = 1;; rank++) {
        char suffix[24] = "";
        if (rank > 1)
            snprintf(suffix, sizeof suffix, ".%lu", rank);
        name->length = 0;
        buffer_add(name, document->name, document->name_length);
        buffer_add_text(name, when);
        if (!buffer_add_text(name, suffix))
            return failure_memory();
        uint64_t number;
        quire_status status =
            quire_find(history->base, (const char *)name->bytes, name->length, &number);
        /* The builder replaces nothing in a segment whose names cannot be read. */
        if (status != QUIRE_OK)
            return status == QUIRE_E_MEMORY ? status : QUIRE_OK;
    }
}

static quire_status keep(struct history *history, uint64_t number, struct buffer *name,
                         const quire_ingest_options *options, uint64_t *kept)
{
    const quire_document *document;
    TRY(describe(history, number, &document));
    TRY(name_version(history, document, name));
    quire_status status = quire_builder_copy(history->builder, number, (const char *)name->bytes,
                                             name->length, QUIRE_DOCUMENT_KEPT);
    if (status == QUIRE_E_CORRUPT) {
        tell_notice(history->listener, "%s: its earlier version is damaged, and cannot be kept: %s",
                    document->name, quire_last_error());
        return QUIRE_OK;
    }
    TRY(status);
    ++*kept;
    if (options->on_action)
        options->on_action(options->context, QUIRE_ACTION_KEEP, (const char *)name->bytes,
                           name->length);
    return QUIRE_OK;
}

/* Nobody has been told yet of a document that goes only because it is covered. */
static quire_status carry_out(struct history *history, uint64_t number, struct buffer *room,
                              const quire_ingest_options *options, quire_input_report *report)
{
    uint8_t state = history->states[number];
    if (state & IS_TO_BE_KEPT) {
        TRY(keep(history, number, room, options, &report->kept_documents));
    } else if (!(state & SENTENCE_GO)) {
        const quire_document *document;
        TRY(describe(history, number, &document));
        report->moved_documents++;
        if (options->on_action)
            options->on_action(options->context, QUIRE_ACTION_REMOVE, document->name,
                               document->name_length);
    }
    history->states[number] = IS_SUSPECT | IS_DROPPED | IS_SETTLED;
    return quire_builder_remove_number(history->builder, number);
}

quire_status history_settle(struct history *history, const quire_ingest_options *options,
                            quire_input_report *report)
{
    struct buffer room = {0};
    quire_status status = judge(history, &room);
    uint64_t total = quire_get_info(history->base)->documents;
    for (uint64_t number = 0; status == QUIRE_OK && number < total; number++) {
        uint8_t state = history->states[number];
        if (state & (IS_TO_BE_KEPT | IS_DROPPED) && !(state & IS_SETTLED))
            status = carry_out(history, number, &room, options, report);
    }
    buffer_release(&room);
    return status;
}
