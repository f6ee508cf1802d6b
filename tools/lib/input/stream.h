/*
 * Bytes that are read once, in order: a file, what it decompresses to, or a member of an archive.
 * The first piece can be looked at before anyone reads it, which is how formats are recognised.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_STREAM_H
#define QUIRE_TOOLS_LIB_INPUT_STREAM_H

#include <sys/types.h>

#include "tools/lib/formats/records.h"

#define STREAM_PIECE ((size_t)64 << 10)

struct stream {
    const char *name;
    /* Returns 0 at the end, or complains and returns -1. */
    ssize_t (*read)(struct stream *stream, void *bytes, size_t length);
    void *source;
    int descriptor; /* -1 unless the stream is a file */

    bool failed; /* and the user has been told, unless it was an interrupt */
    bool ended;
    bool peeked;
    size_t length; /* of the piece: short only at the end */
    uint8_t piece[STREAM_PIECE];
};

void stream_start(struct stream *stream, const char *name,
                  ssize_t (*read)(struct stream *, void *, size_t), void *source);

/* The descriptor stays the caller's. */
void stream_start_file(struct stream *stream, const char *name, int descriptor);

/* Moves to the next piece. False at the end and on failure. */
bool stream_next(struct stream *stream);

/* Reads the piece that stream_next() will give. False on failure. */
bool stream_peek(struct stream *stream);

/* Parses all of the stream. False if it failed or if the sink stopped it. */
bool stream_parse(struct stream *stream, const struct record_format *format, const char *field,
                  const struct record_sink *sink, void *context);

/* The name to show for a path that may be "-". */
const char *input_name(const char *path);

/* stream_parse() for a file, or "-". */
bool parse_file(const char *path, const struct record_format *format,
                const struct record_sink *sink, void *context);

/* Complains of "NAME:LINE: CAUSE", and returns false. */
bool complain_of_line(const char *name, uint64_t line, const char *cause);

/* The same for an archive or a compressed file that cannot be read. */
bool complain_of_packing(const char *name, const char *cause);

#endif
