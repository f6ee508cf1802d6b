#include "tools/lib/change/feed.h"

#include <string.h>
#include <unistd.h>

#include "tools/lib/input/stream.h"

static quire_status begin_document(void *context, const char *name, size_t length, uint64_t size)
{
    struct feed *feed = context;
    if (feed->history)
        history_begin(feed->history);
    if (feed->witnesses.count > 0)
        XXH3_64bits_reset(feed->hash);
    return quire_builder_begin(feed->builder, name, length, size);
}

static quire_status write_document(void *context, const void *bytes, size_t length)
{
    struct feed *feed = context;
    feed->harvest.bytes += length;
    if (feed->history)
        TRY(history_write(feed->history, bytes, length));
    if (feed->witnesses.count > 0)
        XXH3_64bits_update(feed->hash, bytes, length);
    return quire_builder_write(feed->builder, bytes, length);
}

static quire_status end_document(void *context, const quire_attributes *given)
{
    struct feed *feed = context;
    struct harvest *harvest = &feed->harvest;
    harvest->documents++;
    harvest->is_plain = !(given->flags & QUIRE_DOCUMENT_ORIGINS);
    if (feed->witnesses.count > 0)
        harvest->has_witness |= hash_set_has(&feed->witnesses, XXH3_64bits_digest(feed->hash));

    /* A file that gave more or less than its size was cut short, or changed while it was read. */
    struct note note = feed->note;
    if (harvest->bytes != (uint64_t)feed->file->status.st_size)
        note.stamp = 0;
    uint8_t bytes[NOTE_ROOM];
    quire_attributes attributes = *given;
    attributes.note = bytes;
    attributes.note_length = note_write(&note, harvest->is_plain, bytes);
    return quire_builder_end(feed->builder, &attributes);
}

static quire_status reserve_for_unpacking(void *context, uint64_t bytes)
{
    struct feed *feed = context;
    TRY(quire_builder_reserve(feed->builder, feed->for_tables + bytes));
    feed->for_unpacking = bytes;
    return QUIRE_OK;
}

quire_status feed_reserve(struct feed *feed, uint64_t for_tables)
{
    TRY(quire_builder_reserve(feed->builder, for_tables + feed->for_unpacking));
    feed->for_tables = for_tables;
    return QUIRE_OK;
}

quire_status feed_start(struct feed *feed, quire_builder *builder, struct job *job)
{
    *feed = (struct feed){.builder = builder, .hash = XXH3_createState()};
    feed->intake = (struct intake){.job = job,
                                   .sink = {.struct_size = sizeof(quire_document_sink),
                                            .begin = begin_document,
                                            .write = write_document,
                                            .end = end_document,
                                            .context = feed,
                                            .reserve = reserve_for_unpacking}};
    return feed->hash ? QUIRE_OK : failure_memory();
}

void feed_free(struct feed *feed)
{
    intake_free(&feed->intake);
    hash_set_free(&feed->witnesses);
    XXH3_freeState(feed->hash);
}

quire_status feed_file(struct feed *feed, const quire_input_options *way,
                       const struct walk_file *file, int descriptor)
{
    feed->file = file;
    feed->harvest = (struct harvest){0};
    feed->note = (struct note){.stamp = is_stored_file(file) ? file_stamp(&file->status, 0) : 0,
                               .name_length = strlen(file->name),
                               .unpack = way->unpack,
                               .encodings = way->encodings,
                               .maybe_linked = file->is_operand || way->flags & QUIRE_INPUT_FOLLOW,
                               .is_piped = !is_stored_file(file)};
    return read_file(&feed->intake, way, file, descriptor, &feed->harvest.outcome);
}

quire_status feed_hash_file(struct feed *feed, int descriptor, uint64_t *hash)
{
    uint8_t piece[STREAM_PIECE];
    ssize_t n;
    XXH3_64bits_reset(feed->hash);
    for (off_t at = 0; (n = pread(descriptor, piece, sizeof piece, at)) > 0; at += n) {
        TRY(check_cancelled(&feed->intake.job->options.listener));
        XXH3_64bits_update(feed->hash, piece, n);
    }
    *hash = n == 0 ? XXH3_64bits_digest(feed->hash) : 0;
    return QUIRE_OK;
}
