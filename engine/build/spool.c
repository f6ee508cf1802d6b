#include "engine/build/spool.h"

#include "engine/index/joining.h"

enum {
    TEXT_BUFFER = 256 << 10,
    LOG_BUFFER = 64 << 10,
    TALLY_FROM = 4096 /* bytes that are worth separate tallies */
};

int spool_open(struct spool *spool, const char *folder)
{
    *spool = (struct spool){0};
    pool_init(&spool->pool, UINT64_MAX);
    struct scratch *file;
    TRY(scratch_open(folder, &file));
    TRY(scratch_writer_init(&spool->text, file, 0, &spool->pool, TEXT_BUFFER));
    TRY(scratch_open(folder, &file));
    TRY(scratch_writer_init(&spool->log, file, 0, &spool->pool, LOG_BUFFER));
    POOL_NEW(&spool->pool, spool->record, DOC_MOST_RECORD);
    return 0;
}

void spool_close(struct spool *spool)
{
    scratch_close(spool->text.file);
    scratch_close(spool->log.file);
    pool_clear(&spool->pool);
    *spool = (struct spool){0};
}

void spool_begin_piece(struct spool *spool)
{
    if (spool->pieces++)
        scratch_put(&spool->text, &(uint8_t){USUAL_SEPARATOR}, 1);
    spool->piece_start = spool_length(spool);
    spool->piece_lines = spool->histogram['\n'];
}

/* Four tallies, so that a run of one byte does not wait on one counter. */
static void tally(uint64_t histogram[256], const uint8_t *bytes, size_t length)
{
    size_t i = 0;
    if (length >= TALLY_FROM) {
        uint64_t counts[4][256] = {{0}};
        for (; i + 4 <= length; i += 4) {
            counts[0][bytes[i]]++;
            counts[1][bytes[i + 1]]++;
            counts[2][bytes[i + 2]]++;
            counts[3][bytes[i + 3]]++;
        }
        for (size_t byte = 0; byte < 256; byte++)
            histogram[byte] +=
                counts[0][byte] + counts[1][byte] + counts[2][byte] + counts[3][byte];
    }
    for (; i < length; i++)
        histogram[bytes[i]]++;
}

int spool_write(struct spool *spool, const uint8_t *bytes, size_t length)
{
    tally(spool->histogram, bytes, length);
    scratch_put(&spool->text, bytes, length);
    return error_restore(&spool->text.error);
}

int spool_end_piece(struct spool *spool, const struct doc_record *record)
{
    struct doc_record own = record ? *record : (struct doc_record){.first_nul = UINT64_MAX};
    own.lines_before = spool->piece_lines;
    struct spool_entry entry = {spool_length(spool) - spool->piece_start,
                                (uint32_t)doc_record_encode(&own, spool->record), record != NULL};
    scratch_put(&spool->log, &entry, sizeof entry);
    scratch_put(&spool->log, spool->record, entry.record_size);
    return error_restore(&spool->log.error);
}

void spool_mark(const struct spool *spool, struct spool_mark *mark)
{
    mark->text = spool_length(spool);
    mark->log = scratch_written(&spool->log);
    mark->pieces = spool->pieces;
    memcpy(mark->histogram, spool->histogram, sizeof mark->histogram);
}

static void rewind_writer(struct scratch_writer *writer, uint64_t length)
{
    writer->offset = min_u64(writer->offset, length);
    writer->used = length - writer->offset;
}

void spool_rewind(struct spool *spool, const struct spool_mark *mark)
{
    rewind_writer(&spool->text, mark->text);
    rewind_writer(&spool->log, mark->log);
    spool->pieces = mark->pieces;
    memcpy(spool->histogram, mark->histogram, sizeof spool->histogram);
}

int spool_reader_init(struct spool_reader *reader, struct spool *spool, struct pool *pool)
{
    TRY(scratch_flush(&spool->text));
    TRY(scratch_flush(&spool->log));
    POOL_NEW(pool, reader->record, DOC_MOST_RECORD);
    return scratch_reader_init(&reader->log, spool->log.file, 0, scratch_written(&spool->log), pool,
                               LOG_BUFFER);
}

int spool_reader_next(struct spool_reader *reader)
{
    TRY(scratch_get(&reader->log, &reader->entry, sizeof reader->entry));
    if (reader->entry.record_size > DOC_MOST_RECORD)
        return error_set(ERROR_IO, "a scratch file came back changed");
    return scratch_get(&reader->log, reader->record, reader->entry.record_size);
}
