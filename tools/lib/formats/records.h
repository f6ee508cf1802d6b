/*
 * Files that are a sequence of records: lists, pattern files, JSON Lines, FASTA and FASTQ.
 *
 * A parser is fed a file in pieces and streams each record to a sink, so it holds no more than
 * a record's metadata, and where the pieces are cut makes no difference. It drops a
 * byte-order mark and converts UTF-16 to UTF-8 before the format sees the text.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_RECORDS_H
#define QUIRE_TOOLS_LIB_FORMATS_RECORDS_H

#include "tools/lib/formats/encoding.h"

/* A record is `begin`, any number of `write`, and `end`. A result of false stops the parser. */
struct record_sink {
    /* `line` is from 1, or 0 in a Pizza&Chili file. `label` is the record's own name, or NULL. */
    bool (*begin)(void *context, uint64_t line, const char *label);
    bool (*write)(void *context, const void *bytes, size_t length);
    bool (*end)(void *context);
    /* Takes the place of `end` if a record is open. If it returns true, the next record follows. */
    bool (*malformed)(void *context, uint64_t line, const char *cause);

    /* The rest may be NULL. */

    /* The writes that follow are the text of this field, in place of any that it has had. */
    bool (*field)(void *context, size_t number);
    /* Just before `end`, if there is metadata (metadata.h). It is valid until `end` returns. */
    bool (*describe)(void *context, const uint8_t *metadata, size_t length);
    /* Something that the user should know, of a line or (with 0) of the file. */
    void (*remark)(void *context, uint64_t line, const char *text);
};

#define RECORD_KEYS_MOST 64

/* For JSON Lines: the paths of the texts, all distinct, and of the values to keep as metadata. */
struct record_keys {
    const char *const *fields;
    size_t field_count;
    const char *const *keep;
    size_t keep_count;
};

struct record_format;

/* A record for each line that is not empty, without its LF or CRLF. */
extern const struct record_format lines_format;
/* A record for each run of bytes between NULs. Nothing is converted. */
extern const struct record_format nul_separated_format;
/* As lines_format, unless the file starts with the header of a Pizza&Chili pattern file. */
extern const struct record_format patterns_format;
/* A record for each line: the strings that its object holds as its fields, with escapes decoded. */
extern const struct record_format jsonl_format;
/* A record for each sequence, without white space, labelled with the first word of its header. */
extern const struct record_format fasta_format, fastq_format;

/*
 * One of those two, if a file of patterns with this name and start is in it; otherwise NULL, and
 * *doubtful if it could be. `start` is either the whole file or some kilobytes of it.
 */
const struct record_format *sequence_format_of(const char *name, const uint8_t *start,
                                               size_t length, bool is_whole, bool *doubtful);

struct record_parser;

/* NULL if there is no memory. The arguments must outlive the parser. */
struct record_parser *record_parser_new(const struct record_format *format,
                                        const struct record_keys *keys,
                                        const struct record_sink *sink, void *context);

/* These return false once the sink has, and must then not be called again. */
bool record_parser_feed(struct record_parser *parser, const void *bytes, size_t length);
bool record_parser_finish(struct record_parser *parser);

void record_parser_free(struct record_parser *parser);

#endif
