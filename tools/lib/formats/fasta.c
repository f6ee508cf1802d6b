/*
 * FASTA: a line that starts with '>' names a record, and the lines after it are its sequence, in
 * which white space means nothing. A line that starts with ';' is a comment. Case is kept.
 */
#include "tools/lib/formats/record_format.h"

#define LONGEST_LABEL 1024

enum place {
    LINE_START,
    SEQUENCE,
    LABEL,
    REST_OF_LINE
};

struct fasta {
    enum place place;
    bool skipping; /* the rest of a malformed record */
    bool after_return;
    char label[LONGEST_LABEL + 1];
    size_t label_length;
};

static bool is_residue(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26 || byte == '-' || byte == '*' || byte == '.';
}

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static void skip_record(struct fasta *fasta)
{
    fasta->skipping = true;
    fasta->place = REST_OF_LINE;
}

static bool end_label(struct record_parser *parser)
{
    struct fasta *fasta = parser->state;
    fasta->label[fasta->label_length] = 0;
    fasta->place = REST_OF_LINE;
    return record_begin(parser, fasta->label_length ? fasta->label : NULL);
}

static bool take_label_byte(struct record_parser *parser, uint8_t byte)
{
    struct fasta *fasta = parser->state;
    if (is_blank(byte))
        return fasta->label_length == 0 || end_label(parser);
    if (fasta->label_length == LONGEST_LABEL || byte == 0) {
        skip_record(fasta);
        return byte ? record_malformed(parser, "the name is longer than %d bytes", LONGEST_LABEL)
                    : record_malformed(parser, "the name holds a zero byte");
    }
    fasta->label[fasta->label_length++] = (char)byte;
    return true;
}

static bool end_line(struct record_parser *parser)
{
    struct fasta *fasta = parser->state;
    bool going = fasta->place != LABEL || end_label(parser);
    fasta->place = LINE_START;
    return going;
}

static bool refuse_byte(struct record_parser *parser, uint8_t byte)
{
    skip_record(parser->state);
    if (!parser->open)
        return record_malformed(parser, "not FASTA: a line that starts with '>' must come first");
    if (byte > ' ' && byte < 0x7F)
        return record_malformed(parser, "'%c' cannot be part of a sequence", byte);
    return record_malformed(parser, "byte 0x%02x cannot be part of a sequence", byte);
}

/* Any byte but a residue of an open record. */
static bool take_byte(struct record_parser *parser, uint8_t byte)
{
    struct fasta *fasta = parser->state;
    if (byte == '\n' || byte == '\r') {
        bool going = end_line(parser);
        parser->line += byte == '\r' || !fasta->after_return;
        return going;
    }
    if (fasta->place == LABEL)
        return take_label_byte(parser, byte);
    if (fasta->place == REST_OF_LINE || is_blank(byte))
        return true;
    if (fasta->place == LINE_START && byte == '>') {
        fasta->place = LABEL;
        fasta->label_length = 0;
        fasta->skipping = false;
        return record_end(parser);
    }
    if (fasta->skipping || (fasta->place == LINE_START && byte == ';')) {
        fasta->place = REST_OF_LINE;
        return true;
    }
    return refuse_byte(parser, byte);
}

static bool parse_fasta(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    struct fasta *fasta = parser->state;
    for (size_t done = 0; done < length;) {
        size_t start = done;
        if (parser->open && (fasta->place == LINE_START || fasta->place == SEQUENCE))
            while (done < length && is_residue(bytes[done]))
                done++;
        if (done > start)
            fasta->place = SEQUENCE;
        if (!(done > start ? record_write(parser, bytes + start, done - start)
                           : take_byte(parser, bytes[done++])))
            return false;
        fasta->after_return = bytes[done - 1] == '\r';
    }
    return true;
}

static bool finish_fasta(struct record_parser *parser)
{
    return end_line(parser) && record_end(parser);
}

const struct record_format fasta_format = {
    .state_size = sizeof(struct fasta), .parse = parse_fasta, .finish = finish_fasta};
