/*
 * The input of one segment, waiting in scratch files: its text, with USUAL_SEPARATOR between the
 * pieces, and a log with an entry for each. So memory does not grow with the text or the documents.
 */
#ifndef QUIRE_ENGINE_BUILD_SPOOL_H
#define QUIRE_ENGINE_BUILD_SPOOL_H

#include "io/files/scratch.h"
#include "layout/text/doc_table.h"

/* It is followed in the log by the piece's encoded record. */
struct spool_entry {
    uint64_t length;
    uint32_t record_size;
    uint32_t ends; /* whether the document ends with this piece */
};

struct spool {
    struct pool pool;
    struct scratch_writer text, log;
    uint8_t *record; /* room for one */
    uint64_t pieces; /* the open one included */
    uint64_t piece_start, piece_lines;
    uint64_t histogram[256]; /* of the pieces */
    uint64_t head_offset, head_lines;
};

/* Whether it succeeds or not, call spool_close(). */
int spool_open(struct spool *spool, const char *folder);

/* Accepts a spool that is zeroed or closed. */
void spool_close(struct spool *spool);

static inline uint64_t spool_length(const struct spool *spool)
{
    return scratch_written(&spool->text);
}

void spool_begin_piece(struct spool *spool);
int spool_write(struct spool *spool, const uint8_t *bytes, size_t length);

/* `record` is NULL if the document goes on in the next segment. Its lines_before is ignored. */
int spool_end_piece(struct spool *spool, const struct doc_record *record);

/* How far a spool has come, between two pieces. */
struct spool_mark {
    uint64_t text, log, pieces;
    uint64_t histogram[256];
};

void spool_mark(const struct spool *spool, struct spool_mark *mark);

/* Forgets all that came after a mark of this spool, an open piece too. */
void spool_rewind(struct spool *spool, const struct spool_mark *mark);

/* Reads a spool back, piece by piece. Its buffers stay in `pool`. */
struct spool_reader {
    struct scratch_reader log;
    uint8_t *record;
    struct spool_entry entry;
};

int spool_reader_init(struct spool_reader *reader, struct spool *spool, struct pool *pool);
int spool_reader_next(struct spool_reader *reader);

#endif
