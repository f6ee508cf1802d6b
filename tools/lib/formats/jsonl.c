/*
 * JSON Lines: an object on each line, of which json_fields.h picks the record.
 *
 * A JSON library would hold a whole record in memory, and a record may be larger than the build's
 * memory limit. This is a state machine instead: it checks the whole line against RFC 8259 and
 * streams the strings. It also takes NaN and Infinity, which Python writes, and leaves bytes
 * that are not UTF-8 as they are. Half a surrogate pair becomes U+FFFD.
 */
#include <string.h>

#include "tools/lib/formats/escape.h"
#include "tools/lib/formats/json_fields.h"

#define LONGEST_TOKEN 15 /* with each run of digits cut to two */

enum expect {
    RECORD,
    FIRST_KEY, /* or the end of an empty object */
    KEY,
    COLON,
    FIRST_VALUE, /* or the end of an empty array */
    VALUE,
    COMMA, /* or the end of the object or array */
    LINE_END,
    IN_TOKEN, /* a number, true, false or null */
    IN_STRING,
    IN_ESCAPE,
    IN_UNICODE,
    SKIPPING /* the rest of a malformed line */
};

/* What is known of the current line. */
struct jsonl_line {
    enum expect expect;
    size_t depth;
    bool in_key;
    uint32_t unit;      /* of a \u escape */
    unsigned digits;    /* of it so far */
    uint32_t surrogate; /* a high one that awaits its pair, or 0 */
    char token[LONGEST_TOKEN + 1];
};

struct jsonl {
    struct jsonl_line line;
    uint8_t closers[JSON_DEEPEST]; /* '}' or ']' for each level */
    struct json_fields fields;
};

static struct jsonl_line *line_of(const struct record_parser *parser)
{
    return &((struct jsonl *)parser->state)->line;
}

static struct json_fields *fields_of(const struct record_parser *parser)
{
    return &((struct jsonl *)parser->state)->fields;
}

static bool refuse(struct record_parser *parser, const char *cause)
{
    line_of(parser)->expect = SKIPPING;
    return record_malformed(parser, "%s", cause);
}

/* ---- Strings ------------------------------------------------------------------------------ */

static bool add_decoded(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    struct json_fields *fields = fields_of(parser);
    if (line_of(parser)->in_key)
        json_fields_add_to_key(fields, parser, bytes, length);
    return !fields->record.in_field || record_write(parser, bytes, length);
}

static bool add_character(struct record_parser *parser, uint32_t code)
{
    uint8_t bytes[UTF8_MAX];
    return add_decoded(parser, bytes, utf8_write(code, bytes));
}

static bool drop_surrogate(struct record_parser *parser)
{
    struct jsonl_line *line = line_of(parser);
    bool waiting = line->surrogate != 0;
    line->surrogate = 0;
    return !waiting || add_character(parser, UNICODE_REPLACEMENT);
}

static bool add_unit(struct record_parser *parser, uint32_t unit)
{
    struct jsonl_line *line = line_of(parser);
    line->expect = IN_STRING;
    if (is_low_surrogate(unit)) {
        unit = line->surrogate ? join_surrogates(line->surrogate, unit) : UNICODE_REPLACEMENT;
        line->surrogate = 0;
    }
    if (!drop_surrogate(parser))
        return false;
    if (!is_high_surrogate(unit))
        return add_character(parser, unit);
    line->surrogate = unit;
    return true;
}

static bool take_unicode_digit(struct record_parser *parser, uint8_t byte)
{
    struct jsonl_line *line = line_of(parser);
    int value = hex_value(byte);
    if (value < 0)
        return refuse(parser, "\\u needs four hexadecimal digits");
    line->unit = line->unit << 4 | value;
    return ++line->digits < 4 || add_unit(parser, line->unit);
}

static bool take_escape(struct record_parser *parser, uint8_t byte)
{
    static const char meanings[256] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                       ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};
    struct jsonl_line *line = line_of(parser);
    if (byte != 'u')
        return meanings[byte] ? add_unit(parser, meanings[byte])
                              : refuse(parser, "a string holds an unknown escape");
    line->expect = IN_UNICODE;
    line->unit = line->digits = 0;
    return true;
}

static bool is_plain(uint8_t byte)
{
    return byte >= ' ' && byte != '"' && byte != '\\';
}

/* Any byte of a string that is not plain. */
static bool take_string_byte(struct record_parser *parser, uint8_t byte)
{
    struct jsonl_line *line = line_of(parser);
    if (byte == '\\') {
        line->expect = IN_ESCAPE;
        return true;
    }
    if (byte != '"')
        return refuse(parser, byte == '\r' ? "the line ends within a string"
                                           : "a string holds a control byte that is not escaped");
    bool going = drop_surrogate(parser);
    if (!line->in_key)
        json_fields_end_value(fields_of(parser), parser, line->depth, 0);
    line->expect = line->in_key ? COLON : COMMA;
    line->in_key = false;
    return going;
}

/* ---- Numbers and words -------------------------------------------------------------------- */

static const char decimal_digits[] = "0123456789";

static bool is_number(const char *text)
{
    text += *text == '-';
    size_t digits = strspn(text, decimal_digits);
    if (digits > 1 && *text == '0')
        return false;
    text += digits;
    if (digits > 0 && *text == '.') {
        digits = strspn(++text, decimal_digits);
        text += digits;
    }
    if (digits > 0 && (*text == 'e' || *text == 'E')) {
        text += text[1] == '+' || text[1] == '-' ? 2 : 1;
        digits = strspn(text, decimal_digits);
        text += digits;
    }
    return digits > 0 && !*text;
}

static bool is_value(const char *token)
{
    static const char *const words[] = {"true", "false", "null", "NaN", "Infinity", "-Infinity"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (strcmp(token, words[i]) == 0)
            return true;
    return is_number(token);
}

static bool is_digit(uint8_t byte)
{
    return byte >= '0' && byte <= '9';
}

static bool is_token_byte(uint8_t byte)
{
    return is_digit(byte) || (uint8_t)((byte | 0x20) - 'a') < 26 || byte == '+' || byte == '-' ||
           byte == '.';
}

static void add_to_token(char token[LONGEST_TOKEN + 1], uint8_t byte)
{
    size_t n = strlen(token);
    bool third_digit = n >= 2 && is_digit(byte) && strspn(token + n - 2, decimal_digits) == 2;
    if (!third_digit && n < LONGEST_TOKEN) {
        token[n] = (char)byte;
        token[n + 1] = 0;
    }
}

/* ---- Structure ---------------------------------------------------------------------------- */

static bool open_level(struct record_parser *parser, uint8_t opener)
{
    struct jsonl *jsonl = parser->state;
    if (jsonl->line.depth == JSON_DEEPEST)
        return refuse(parser, "the record is nested more than 1,024 deep");
    jsonl->closers[jsonl->line.depth++] = opener == '{' ? '}' : ']';
    jsonl->line.expect = opener == '{' ? FIRST_KEY : FIRST_VALUE;
    return true;
}

static bool start_key(struct record_parser *parser, uint8_t byte)
{
    struct jsonl_line *line = line_of(parser);
    if (byte != '"')
        return refuse(parser, "a key in double quotes was expected");
    line->expect = IN_STRING;
    line->in_key = true;
    json_fields_start_key(fields_of(parser), parser, line->depth);
    return true;
}

static bool start_value(struct record_parser *parser, uint8_t byte)
{
    struct jsonl *jsonl = parser->state;
    struct jsonl_line *line = &jsonl->line;
    const char *twice = NULL;
    if (jsonl->closers[line->depth - 1] == ']')
        json_fields_start_element(&jsonl->fields, parser, line->depth);
    if (!json_fields_start_value(&jsonl->fields, parser, line->depth, byte, &twice))
        return false;
    if (twice) {
        line->expect = SKIPPING;
        return record_malformed(parser, "the field \"%s\" appears twice", twice);
    }
    if (byte == '"') {
        line->expect = IN_STRING;
        return true;
    }
    if (byte == '{' || byte == '[')
        return open_level(parser, byte);
    if (!is_token_byte(byte))
        return refuse(parser, "a value was expected");
    line->expect = IN_TOKEN;
    line->token[0] = 0;
    add_to_token(line->token, byte);
    return true;
}

static bool take_structure(struct record_parser *parser, uint8_t byte)
{
    struct jsonl *jsonl = parser->state;
    struct jsonl_line *line = &jsonl->line;
    if (byte == ' ' || byte == '\t' || byte == '\r')
        return true;
    if (line->expect == RECORD)
        return byte == '{' ? open_level(parser, byte)
                           : refuse(parser, "the line is not a JSON object");
    if (line->expect == LINE_END)
        return refuse(parser, "more follows the object on its line");

    uint8_t closer = jsonl->closers[line->depth - 1];
    bool may_close =
        line->expect == FIRST_KEY || line->expect == FIRST_VALUE || line->expect == COMMA;
    if (may_close && byte == closer) {
        line->expect = --line->depth ? COMMA : LINE_END;
        json_fields_end_value(&jsonl->fields, parser, line->depth, 0);
        return true;
    }
    if (line->expect == COLON) {
        line->expect = VALUE;
        return byte == ':' || refuse(parser, "':' was expected after a key");
    }
    if (line->expect == COMMA) {
        line->expect = closer == '}' ? KEY : VALUE;
        return byte == ',' || refuse(parser, "',' or a closing bracket was expected");
    }
    return line->expect == KEY || line->expect == FIRST_KEY ? start_key(parser, byte)
                                                            : start_value(parser, byte);
}

static bool take_token_byte(struct record_parser *parser, uint8_t byte)
{
    struct jsonl_line *line = line_of(parser);
    if (is_token_byte(byte)) {
        add_to_token(line->token, byte);
        return true;
    }
    if (!is_value(line->token))
        return refuse(parser, "a value is neither a number nor true, false or null");
    line->expect = COMMA;
    json_fields_end_value(fields_of(parser), parser, line->depth, 1);
    return take_structure(parser, byte);
}

static bool end_line(struct record_parser *parser)
{
    struct jsonl_line *line = line_of(parser);
    bool going = true;
    if (line->expect == LINE_END)
        going = json_fields_end_record(fields_of(parser), parser);
    else if (line->expect != RECORD && line->expect != SKIPPING)
        going = refuse(parser, line->expect >= IN_STRING ? "the line ends within a string"
                                                         : "the line ends before its object does");
    *line = (struct jsonl_line){0};
    fields_of(parser)->record = (struct json_record){0};
    parser->held.length = 0;
    parser->line++;
    return going;
}

static bool take_byte(struct record_parser *parser, uint8_t byte)
{
    if (byte == '\n')
        return end_line(parser);
    switch (line_of(parser)->expect) {
    case IN_TOKEN:
        return take_token_byte(parser, byte);
    case IN_STRING:
        return take_string_byte(parser, byte);
    case IN_ESCAPE:
        return take_escape(parser, byte);
    case IN_UNICODE:
        return take_unicode_digit(parser, byte);
    case SKIPPING:
        return true;
    default:
        return take_structure(parser, byte);
    }
}

static bool parse_jsonl(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    struct jsonl *jsonl = parser->state;
    for (const uint8_t *end = bytes + length; bytes < end;) {
        size_t plain = 0;
        if (jsonl->line.expect == IN_STRING)
            while (bytes + plain < end && is_plain(bytes[plain]))
                plain++;
        size_t taken = plain ? plain : 1;
        if (jsonl->fields.record.keeping)
            json_fields_keep(&jsonl->fields, parser, bytes, taken);
        if (!(plain ? drop_surrogate(parser) && add_decoded(parser, bytes, plain)
                    : take_byte(parser, *bytes)))
            return false;
        bytes += taken;
    }
    return true;
}

static bool finish_jsonl(struct record_parser *parser)
{
    bool going = end_line(parser);
    if (going)
        json_fields_end_file(fields_of(parser), parser);
    return going;
}

const struct record_format jsonl_format = {
    .state_size = sizeof(struct jsonl), .parse = parse_jsonl, .finish = finish_jsonl};
