/*
 * Bytes that are read once, in order: a file, what it decompresses to, or a member of an archive.
 * Bytes can be looked at before they are used, which is how formats are recognised.
 *
 * A stream that fails still gives every byte before the fault. It then ends, and keeps the cause.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_STREAM_H
#define QUIRE_TOOLS_LIB_INPUT_STREAM_H

#include "tools/lib/formats/records.h"
#include "tools/lib/input/job.h"

#define STREAM_PIECE ((size_t)64 << 10)
#define STREAM_CAUSE 1024
#define STANDARD_INPUT_NAME "(standard input)"

struct stream;

/* Sets *got, which is 0 only at the end. With a failure, it is what came before the fault. */
typedef quire_status stream_source(struct stream *stream, void *bytes, size_t length, size_t *got);

struct stream {
    const char *name;
    const quire_listener *listener; /* which may cancel it; or NULL */
    stream_source *read;
    void *source;
    int descriptor; /* -1 unless the stream is a file */

    quire_status status;
    int error_number;     /* of a file that could not be read */
    bool ended;           /* nothing follows the bytes at hand */
    const uint8_t *bytes; /* at hand: read, and not yet dropped */
    size_t length;
    uint64_t offset; /* of the first of them */
    char cause[STREAM_CAUSE];
    uint8_t piece[STREAM_PIECE];
};

void stream_start(struct stream *stream, const char *name, const quire_listener *listener,
                  stream_source *read, void *source);

/* The descriptor stays the caller's. */
void stream_start_file(struct stream *stream, const char *name, const quire_listener *listener,
                       int descriptor);

/* For a file, or standard input for "-". `path` must outlive the stream. */
quire_status stream_open(struct stream *stream, const char *path, const quire_listener *listener);
void stream_close(struct stream *stream);

/* In these, false means that the stream ended first, and stream_result() tells why. */

/* Has at least `length` <= STREAM_PIECE bytes at hand, or else all that are left. */
bool stream_want(struct stream *stream, size_t length);
bool stream_take(struct stream *stream, void *bytes, size_t length);
bool stream_pass(struct stream *stream, uint64_t length);

/* For bytes that are at hand. */
static inline void stream_drop(struct stream *stream, size_t length)
{
    stream->bytes += length;
    stream->length -= length;
    stream->offset += length;
}

/* The failure that ended the stream, with its message set again; or QUIRE_OK. */
quire_status stream_result(const struct stream *stream);

/*
 * Feeds all of the stream to a parser, which may be NULL for want of memory, and frees that. The
 * parser's sink must have set *verdict if it stopped the parser.
 */
quire_status stream_parse(struct stream *stream, struct record_parser *parser,
                          const quire_status *verdict);

/* For such a sink: `return still_going(&verdict, some_call())`. */
static inline bool still_going(quire_status *verdict, quire_status status)
{
    *verdict = status;
    return status == QUIRE_OK;
}

/* "NAME:LINE: CAUSE", and QUIRE_E_INPUT. */
quire_status failure_of_line(const char *name, uint64_t line, const char *cause);

/* The same for an archive or a compressed file that is not sound. */
quire_status failure_of_packing(const char *name, const char *cause);

/* For one that ended too soon: the stream's own failure, if it has one. */
quire_status failure_of_end(const struct stream *stream);

/* For one that may well be sound, but cannot be read. */
quire_status failure_of_method(const char *name, const char *cause);

#endif
