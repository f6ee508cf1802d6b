#include "tools/lib/formats/json_fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/lib/formats/metadata.h"

/* The lowest bit that is set, which it clears. */
static size_t take_bit(uint64_t *bits)
{
    size_t i = __builtin_ctzll(*bits);
    *bits &= *bits - 1;
    return i;
}

static uint64_t bit(size_t i)
{
    return (uint64_t)1 << i;
}

static uint64_t lowest_bits(size_t count)
{
    return count < 64 ? bit(count) - 1 : UINT64_MAX;
}

static uint64_t field_bits(const struct record_parser *parser)
{
    return lowest_bits(parser->keys->field_count);
}

static uint64_t all_bits(const struct record_parser *parser)
{
    return lowest_bits(parser->keys->field_count + parser->keys->keep_count);
}

static const char *name_of(const struct record_parser *parser, size_t i)
{
    const struct record_keys *keys = parser->keys;
    return i < keys->field_count ? keys->fields[i] : keys->keep[i - keys->field_count];
}

/* ---- Paths -------------------------------------------------------------------------------- */

static void extend_path(struct json_path *path, const struct record_parser *parser,
                        const void *bytes, size_t length)
{
    for (uint64_t rest = path->candidates; rest;) {
        size_t i = take_bit(&rest);
        const char *tail = name_of(parser, i) + path->length;
        if (length > strlen(tail) || memcmp(tail, bytes, length) != 0)
            path->candidates &= ~bit(i);
    }
    path->length += length;
}

static uint64_t names_equal_to(const struct json_path *path, const struct record_parser *parser)
{
    uint64_t equal = 0;
    for (uint64_t rest = path->candidates; rest;) {
        size_t i = take_bit(&rest);
        equal |= name_of(parser, i)[path->length] ? 0 : bit(i);
    }
    return equal;
}

void json_fields_start_key(struct json_fields *fields, const struct record_parser *parser,
                           size_t depth)
{
    fields->record.path =
        depth == 1 ? (struct json_path){all_bits(parser), 0} : fields->levels[depth].prefix;
}

void json_fields_add_to_key(struct json_fields *fields, const struct record_parser *parser,
                            const void *bytes, size_t length)
{
    extend_path(&fields->record.path, parser, bytes, length);
}

void json_fields_start_element(struct json_fields *fields, const struct record_parser *parser,
                               size_t depth)
{
    struct json_path *path = &fields->record.path;
    char digits[24];
    *path = fields->levels[depth].prefix;
    if (path->candidates)
        extend_path(path, parser, digits,
                    snprintf(digits, sizeof digits, "%" PRIu64, fields->levels[depth].elements++));
}

/* ---- Values ------------------------------------------------------------------------------- */

void json_fields_keep(struct json_fields *fields, struct record_parser *parser, const void *bytes,
                      size_t length)
{
    /* Blanks are dropped later, so somewhat more than the limit may yet fit. */
    fields->record.keeps_too_much |= parser->held.length + length > 2 * QUIRE_MAX_METADATA;
    if (!fields->record.keeps_too_much)
        buffer_add(&parser->held, bytes, length);
}

static void start_keeping(struct json_fields *fields, struct record_parser *parser, uint64_t names,
                          size_t depth, uint8_t byte)
{
    if (!fields->record.keeping)
        json_fields_keep(fields, parser, &byte, 1);
    fields->record.keeping |= names;
    while (names) {
        size_t i = take_bit(&names);
        fields->kept[i].start = parser->held.length - 1;
        fields->kept[i].depth = depth;
    }
}

bool json_fields_start_value(struct json_fields *fields, struct record_parser *parser, size_t depth,
                             uint8_t byte, const char **twice)
{
    struct json_record *record = &fields->record;
    if (byte == '{' || byte == '[') {
        fields->levels[depth + 1].prefix = record->path;
        fields->levels[depth + 1].elements = 0;
        extend_path(&fields->levels[depth + 1].prefix, parser, ".", 1);
    }
    uint64_t names = names_equal_to(&record->path, parser) & ~(depth > 1 ? record->at_top : 0);
    uint64_t field = names & field_bits(parser);
    if (field & (depth > 1 ? record->found : record->at_top)) {
        *twice = name_of(parser, take_bit(&field));
        return true;
    }
    record->found |= names;
    record->at_top |= depth == 1 ? names : 0;
    if (names != field)
        start_keeping(fields, parser, names & ~field, depth, byte);

    record->in_field = field && byte == '"';
    record->strings = record->in_field ? record->strings | field : record->strings & ~field;
    return !record->in_field ||
           ((parser->open || record_begin(parser, NULL)) && record_field(parser, take_bit(&field)));
}

void json_fields_end_value(struct json_fields *fields, const struct record_parser *parser,
                           size_t depth, size_t excess)
{
    fields->record.in_field = false;
    for (uint64_t rest = fields->record.keeping; rest;) {
        size_t i = take_bit(&rest);
        if (fields->kept[i].depth == depth) {
            fields->kept[i].end = parser->held.length - excess;
            fields->record.keeping &= ~bit(i);
        }
    }
}

/* ---- Records ------------------------------------------------------------------------------ */

/* False if they are too large. */
static bool gather_kept(const struct json_fields *fields, struct record_parser *parser)
{
    if (fields->record.keeps_too_much)
        return false;
    parser->metadata.failed |= parser->held.failed;
    for (uint64_t rest = fields->record.found & ~field_bits(parser);
         rest && !parser->held.failed;) {
        size_t i = take_bit(&rest);
        metadata_add_value(&parser->metadata, name_of(parser, i),
                           parser->held.bytes + fields->kept[i].start,
                           fields->kept[i].end - fields->kept[i].start);
    }
    return parser->metadata.length <= QUIRE_MAX_METADATA;
}

bool json_fields_end_record(struct json_fields *fields, struct record_parser *parser)
{
    const struct json_record *record = &fields->record;
    if (parser->open && !gather_kept(fields, parser))
        return record_malformed(parser, "the fields to keep take more than %zu MiB",
                                QUIRE_MAX_METADATA >> 20);
    fields->ever_found |= parser->open ? record->found : 0;
    bool going = record_end(parser);
    for (uint64_t rest = field_bits(parser) & ~record->strings; going && rest;) {
        size_t i = take_bit(&rest);
        going = record_malformed(parser, "the field \"%s\" %s", name_of(parser, i),
                                 record->found & bit(i) ? "is not a string" : "is missing");
    }
    return going;
}

void json_fields_end_file(const struct json_fields *fields, struct record_parser *parser)
{
    uint64_t rest = all_bits(parser) & ~field_bits(parser) & ~fields->ever_found;
    while (fields->ever_found && rest)
        record_remark(parser, 0, "no record has a field \"%s\" to keep",
                      name_of(parser, take_bit(&rest)));
}
