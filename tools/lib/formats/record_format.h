/* What the formats of records.h implement, and what they may use. */
#ifndef QUIRE_TOOLS_LIB_FORMATS_RECORD_FORMAT_H
#define QUIRE_TOOLS_LIB_FORMATS_RECORD_FORMAT_H

#include "tools/lib/formats/records.h"

struct record_format {
    size_t state_size;
    /* NULL, or shown the start of the file: another format with the same state, or NULL. */
    const struct record_format *(*choose)(struct record_parser *parser);
    bool raw; /* whether the bytes are given as they are, in any encoding */
    bool (*parse)(struct record_parser *parser, const uint8_t *bytes, size_t length);
    bool (*finish)(struct record_parser *parser);
};

struct record_parser {
    const struct record_format *format; /* NULL once the rest of the file is being ignored */
    void *state;                        /* the format's, zeroed at first */
    const struct record_keys *keys;
    uint64_t line;          /* which the format keeps */
    bool open;              /* whether a record has begun and not ended */
    struct buffer held;     /* the format's: what the metadata is made from */
    struct buffer metadata; /* of the open record */

    const struct record_sink *sink;
    void *context;
    uint8_t start[ENCODING_START]; /* held back until it is full */
    size_t start_length;
    bool started;
    struct transcoder transcoder;
    struct buffer converted;
};

bool record_begin(struct record_parser *parser, const char *label);
bool record_field(struct record_parser *parser, size_t number);
bool record_write(struct record_parser *parser, const void *bytes, size_t length);

/* Does nothing unless a record is open. */
bool record_end(struct record_parser *parser);

bool record_malformed(struct record_parser *parser, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void record_remark(struct record_parser *parser, uint64_t line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
