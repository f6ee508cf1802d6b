/*
 * FASTA: a line that starts with '>' names a record, and the lines after it are its sequence, in
 * which white space means nothing. A line that starts with ';' is a comment. Case is kept.
 *
 * FASTQ: the header starts with '@', and the sequence ends at a line that starts with '+'. Then
 * comes a quality for each base. That may start with '@' too, so only its length tells its end.
 */
#include <inttypes.h>

#include "tools/lib/formats/metadata.h"
#include "tools/lib/formats/record_format.h"

#define LONGEST_LABEL 1024

enum place {
    LINE_START,
    SEQUENCE,
    LABEL,
    DESCRIPTION,
    QUALITY,
    REST_OF_LINE
};

struct fasta {
    enum place place;
    bool skipping; /* the rest of a malformed record */
    bool after_return;
    char label[LONGEST_LABEL + 1];
    size_t label_length;

    /* FASTQ */
    bool past_plus;
    uint64_t bases, sequence_lines, qualities;
};

static bool is_fastq(const struct record_parser *parser)
{
    return parser->format == &fastq_format;
}

static bool is_residue(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26 || byte == '-' || byte == '*' || byte == '.';
}

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static bool is_quality(uint8_t byte)
{
    return byte > ' ' && byte < 0x7F;
}

static void skip_record(struct fasta *fasta)
{
    fasta->skipping = true;
    fasta->past_plus = false;
    fasta->place = REST_OF_LINE;
}

/* ---- Headers ------------------------------------------------------------------------------ */

static void start_header(struct record_parser *parser)
{
    struct fasta *fasta = parser->state;
    fasta->place = LABEL;
    fasta->label_length = fasta->bases = fasta->sequence_lines = fasta->qualities = 0;
    fasta->skipping = fasta->past_plus = false;
    parser->held.length = 0;
}

static bool end_label(struct record_parser *parser)
{
    struct fasta *fasta = parser->state;
    fasta->label[fasta->label_length] = 0;
    fasta->place = DESCRIPTION;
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

static void take_description_byte(struct buffer *text, uint8_t byte)
{
    if (text->length < QUIRE_MAX_METADATA && (text->length > 0 || !is_blank(byte)))
        buffer_add_byte(text, byte);
}

static void end_description(struct record_parser *parser)
{
    struct buffer *text = &parser->held;
    while (text->length > 0 && is_blank(text->bytes[text->length - 1]))
        text->length--;
    parser->metadata.failed |= text->failed;
    if (text->length > 0 && !metadata_add_string(&parser->metadata, "description", text->bytes,
                                                 text->length, QUIRE_MAX_METADATA))
        record_remark(parser, parser->line, "only the first %zu MiB of the description is kept",
                      QUIRE_MAX_METADATA >> 20);
}

/* ---- Lines -------------------------------------------------------------------------------- */

static bool refuse_qualities(struct record_parser *parser)
{
    struct fasta *fasta = parser->state;
    bool past_plus = fasta->past_plus;
    skip_record(fasta);
    if (!past_plus)
        return record_malformed(parser, "the record has no line that starts with '+'");
    return record_malformed(parser, "the record has %" PRIu64 " bases but %" PRIu64 " qualities",
                            fasta->bases, fasta->qualities);
}

static bool end_line(struct record_parser *parser)
{
    struct fasta *fasta = parser->state;
    bool going = fasta->place != LABEL || end_label(parser);
    if (fasta->place == DESCRIPTION)
        end_description(parser);
    fasta->sequence_lines += fasta->place == SEQUENCE;
    if (fasta->past_plus && fasta->qualities >= fasta->bases) {
        going = fasta->qualities == fasta->bases ? record_end(parser) : refuse_qualities(parser);
        fasta->past_plus = false;
    }
    fasta->place = LINE_START;
    return going;
}

static bool refuse_byte(struct record_parser *parser, uint8_t byte)
{
    const char *what =
        ((struct fasta *)parser->state)->past_plus ? "a quality" : "part of a sequence";
    skip_record(parser->state);
    if (!parser->open && is_fastq(parser))
        return record_malformed(parser, "not FASTQ: a line that starts with '@' must come here%s",
                                byte == '>' ? "; this looks like FASTA" : "");
    if (!parser->open)
        return record_malformed(parser, "not FASTA: a line that starts with '>' must come first%s",
                                byte == '@' ? "; this looks like FASTQ" : "");
    if (is_quality(byte))
        return record_malformed(parser, "'%c' cannot be %s", byte, what);
    return record_malformed(parser, "byte 0x%02x cannot be %s", byte, what);
}

/* Qualities that are too few go on in the next line only if the sequence was wrapped too. */
static bool starts_header(const struct record_parser *parser, uint8_t byte)
{
    const struct fasta *fasta = parser->state;
    if (fasta->place != LINE_START || byte != (is_fastq(parser) ? '@' : '>'))
        return false;
    return !fasta->past_plus || (fasta->qualities > 0 && fasta->sequence_lines == 1);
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
    if (fasta->place == DESCRIPTION)
        take_description_byte(&parser->held, byte);
    if (fasta->place == DESCRIPTION || fasta->place == REST_OF_LINE || is_blank(byte))
        return true;

    if (starts_header(parser, byte)) {
        bool going =
            is_fastq(parser) && parser->open ? refuse_qualities(parser) : record_end(parser);
        start_header(parser);
        return going;
    }
    if (fasta->past_plus && is_quality(byte)) {
        fasta->place = QUALITY;
        fasta->qualities++;
        return true;
    }
    bool starts_line = fasta->place == LINE_START && !fasta->past_plus;
    bool is_plus = starts_line && byte == '+' && is_fastq(parser) && parser->open;
    if (!fasta->skipping && !is_plus && !(starts_line && byte == ';' && !is_fastq(parser)))
        return refuse_byte(parser, byte);
    fasta->past_plus = is_plus;
    fasta->place = REST_OF_LINE;
    return true;
}

/* Takes the residues or qualities that come next, all at once. */
static bool take_run(struct record_parser *parser, const uint8_t *bytes, size_t length, size_t *run)
{
    struct fasta *fasta = parser->state;
    size_t n = 0;
    if (fasta->place == QUALITY) {
        while (n < length && is_quality(bytes[n]))
            n++;
        fasta->qualities += *run = n;
        return true;
    }
    if (parser->open && !fasta->past_plus && fasta->place <= SEQUENCE)
        while (n < length && is_residue(bytes[n]))
            n++;
    if (n > 0)
        fasta->place = SEQUENCE;
    fasta->bases += *run = n;
    return record_write(parser, bytes, n);
}

static bool parse_fasta(struct record_parser *parser, const uint8_t *bytes, size_t length)
{
    struct fasta *fasta = parser->state;
    for (size_t done = 0, run; done < length;) {
        if (!take_run(parser, bytes + done, length - done, &run) ||
            (run == 0 && !take_byte(parser, bytes[done])))
            return false;
        done += run ? run : 1;
        fasta->after_return = bytes[done - 1] == '\r';
    }
    return true;
}

static bool finish_fasta(struct record_parser *parser)
{
    return end_line(parser) &&
           (is_fastq(parser) && parser->open ? refuse_qualities(parser) : record_end(parser));
}

const struct record_format fasta_format = {
    .state_size = sizeof(struct fasta), .parse = parse_fasta, .finish = finish_fasta};

const struct record_format fastq_format = {
    .state_size = sizeof(struct fasta), .parse = parse_fasta, .finish = finish_fasta};
