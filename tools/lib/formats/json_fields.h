/*
 * Picks out of a JSON Lines record the fields that are its text and those that are kept as its
 * metadata. jsonl.c checks the syntax, and says here what it meets.
 *
 * A value's path is the keys and array indexes that lead to it, joined by dots. The names that are
 * wanted are bits of a word, fields first. Those that start with the path so far are its
 * candidates.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_JSON_FIELDS_H
#define QUIRE_TOOLS_LIB_FORMATS_JSON_FIELDS_H

#include "tools/lib/formats/record_format.h"

#define JSON_DEEPEST 1024 /* objects and arrays within one another */

struct json_path {
    uint64_t candidates;
    size_t length;
};

/* What is known of the current line. */
struct json_record {
    struct json_path path;
    uint64_t found;
    uint64_t at_top;  /* found under one key, dots and all, which comes before a nested value */
    uint64_t strings; /* fields that were found to be one */
    uint64_t keeping; /* kept values that have begun and not ended */
    bool in_field;
    bool keeps_too_much;
};

/* Starts zeroed. */
struct json_fields {
    struct json_record record;
    uint64_t ever_found; /* in a record that was sound */
    struct {
        size_t start, end; /* in the parser's `held` */
        size_t depth;
    } kept[RECORD_KEYS_MOST];
    struct {
        struct json_path prefix;
        uint64_t elements;      /* so far, of an array */
    } levels[JSON_DEEPEST + 2]; /* by depth: the record's own members have depth 1 */
};

/* Functions with a result return false if the sink did. */

void json_fields_start_key(struct json_fields *fields, const struct record_parser *parser,
                           size_t depth);
void json_fields_add_to_key(struct json_fields *fields, const struct record_parser *parser,
                            const void *bytes, size_t length);
void json_fields_start_element(struct json_fields *fields, const struct record_parser *parser,
                               size_t depth);

/* `byte` is the value's first. If a field comes twice, *twice becomes its name. */
bool json_fields_start_value(struct json_fields *fields, struct record_parser *parser, size_t depth,
                             uint8_t byte, const char **twice);

/* Every byte of the line goes here before it is parsed, while record.keeping is not 0. */
void json_fields_keep(struct json_fields *fields, struct record_parser *parser, const void *bytes,
                      size_t length);

/* The value ended `excess` bytes ago. */
void json_fields_end_value(struct json_fields *fields, const struct record_parser *parser,
                           size_t depth, size_t excess);

/* For a line whose syntax was sound. A field that it lacks is a fault, and costs no other. */
bool json_fields_end_record(struct json_fields *fields, struct record_parser *parser);
void json_fields_end_file(const struct json_fields *fields, struct record_parser *parser);

#endif
