/* Pattern files. A batch is filled a piece of the file at a time, until it is large enough. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/lib/formats/escape.h"
#include "tools/lib/input/codec/decoder.h"

/* Large enough that starting and draining a batch cost nothing beside it. */
#define BATCH_PATTERNS ((size_t)32768)
#define BATCH_BYTES ((size_t)4 << 20)

#define LONGEST_HEX (3 * QUIRE_MAX_PATTERN) /* two digits and a blank for each byte */

struct quire_pattern_file {
    char *path;
    uint32_t flags;
    bool hex;
    bool has_names; /* FASTA or FASTQ */
    quire_listener listener;
    struct record_parser *parser;
    quire_status verdict;
    bool finished;
    bool has_patterns;
    bool doubted;  /* whether a line has been remarked on */
    uint64_t line; /* 0 in a Pizza&Chili file */
    struct buffer current, name;

    struct buffer bytes;    /* of the batch's patterns, one after another */
    struct buffer patterns; /* quire_pattern, whose pointers are set last */
    struct buffer names;    /* each with its NUL */
    struct buffer pointers; /* to them */
    quire_pattern_batch batch;
    struct stream *text; /* one of the next two */
    struct stream stream, plain;
    struct decoder decoder;
};

static bool refuse_pattern(void *context, uint64_t line, const char *cause)
{
    quire_pattern_file *file = context;
    return still_going(&file->verdict, failure_of_line(file->stream.name, line, cause));
}

static bool refuse_long_pattern(quire_pattern_file *file)
{
    return refuse_pattern(file, file->line, "a pattern cannot be longer than 16 MiB");
}

static bool begin_pattern(void *context, uint64_t line, const char *label)
{
    quire_pattern_file *file = context;
    char digits[24];
    file->line = line;
    file->current.length = file->name.length = 0;
    if (!file->has_names)
        return true;
    if (!label)
        snprintf(digits, sizeof digits, "%" PRIu64, line);
    label = label ? label : digits;
    return buffer_add(&file->name, label, strlen(label) + 1) ||
           still_going(&file->verdict, failure_memory());
}

static bool add_to_pattern(void *context, const void *bytes, size_t length)
{
    quire_pattern_file *file = context;
    if (file->current.length + length > LONGEST_HEX)
        return refuse_long_pattern(file);
    return buffer_add(&file->current, bytes, length) ||
           still_going(&file->verdict, failure_memory());
}

/* What suggests that an editor changed a line, or NULL. */
static const char *oddity(const uint8_t *line, size_t length)
{
    size_t blanks = 0;
    while (blanks < length && (line[blanks] == ' ' || line[blanks] == '\t'))
        blanks++;
    if (blanks == length)
        return "holds only blanks";
    if (memchr(line, '\r', length))
        return "holds a carriage return";
    return utf8_valid_prefix(line, length) < length ? "is not UTF-8" : NULL;
}

static void remark_if_odd(quire_pattern_file *file)
{
    const char *odd = oddity(file->current.bytes, file->current.length);
    file->doubted = odd != NULL;
    if (odd)
        tell_notice(&file->listener,
                    NAME_FORMAT ":%" PRIu64
                                ": this line %s; it is searched for byte by byte, like every other",
                    NAME_ARGUMENTS(file->stream.name), file->line, odd);
}

static bool end_pattern(void *context)
{
    quire_pattern_file *file = context;
    struct buffer *current = &file->current;
    if (file->hex && !hex_decode(current->bytes, &current->length))
        return refuse_pattern(file, file->line,
                              "with --hex, a pattern must be pairs of hexadecimal digits");
    if (current->length == 0) /* or else a line of blanks, in hexadecimal */
        return !file->has_names || refuse_pattern(file, file->line, "the record has no sequence");
    if (current->length > QUIRE_MAX_PATTERN)
        return refuse_long_pattern(file);
    if (file->line > 0 && !file->hex && !file->doubted)
        remark_if_odd(file);

    quire_pattern pattern = {NULL, current->length};
    file->batch.count++;
    file->has_patterns = true;
    return (buffer_add(&file->bytes, current->bytes, current->length) &&
            buffer_add(&file->patterns, &pattern, sizeof pattern) &&
            (!file->has_names || buffer_add(&file->names, file->name.bytes, file->name.length))) ||
           still_going(&file->verdict, failure_memory());
}

static struct stream *open_text(quire_pattern_file *file)
{
    struct stream *stream = &file->stream;
    stream_want(stream, STREAM_PIECE);
    const struct codec *codec = codec_of(packing_of(stream->name, stream->bytes, stream->length));
    if (!codec || file->flags & QUIRE_PATTERNS_LINES)
        return stream;
    decoder_start(&file->decoder, codec, stream, NULL);
    decoder_stream(&file->decoder, &file->plain);
    return &file->plain;
}

static quire_status start_parser(quire_pattern_file *file)
{
    static const struct record_sink sink = {.begin = begin_pattern,
                                            .write = add_to_pattern,
                                            .end = end_pattern,
                                            .malformed = refuse_pattern};
    struct stream *stream = file->text = open_text(file);
    const struct record_format *sequences = NULL;
    bool doubtful = false;
    stream_want(stream, STREAM_PIECE);
    if (!(file->flags & (QUIRE_PATTERNS_HEX | QUIRE_PATTERNS_LINES)))
        sequences = sequence_format_of(stream->name, stream->bytes, stream->length, stream->ended,
                                       &doubtful);
    if (doubtful)
        tell_notice(&file->listener,
                    NAME_FORMAT ": each line is taken as a pattern; if the file is FASTA, end its "
                                "name in .fa",
                    NAME_ARGUMENTS(stream->name));
    file->has_names = sequences != NULL;
    file->parser = record_parser_new(sequences ? sequences : &patterns_format, NULL, &sink, file);
    return file->parser ? QUIRE_OK : failure_memory();
}

quire_status quire_pattern_file_open(const char *path, uint32_t flags,
                                     const quire_listener *listener, quire_pattern_file **result)
{
    *result = NULL;
    if (flags & ~(QUIRE_PATTERNS_HEX | QUIRE_PATTERNS_LINES))
        return failure(QUIRE_E_ARGUMENT, "unknown flags of a pattern file: %#x", flags);
    quire_pattern_file *file = calloc(1, sizeof *file);
    if (!file)
        return failure_memory();
    file->stream.descriptor = -1;
    file->flags = flags;
    file->hex = flags & QUIRE_PATTERNS_HEX;
    if (listener)
        file->listener = *listener;
    file->path = strdup(path);
    quire_status status =
        file->path ? stream_open(&file->stream, file->path, &file->listener) : failure_memory();
    if (status == QUIRE_OK)
        *result = file;
    else
        quire_pattern_file_close(file);
    return status;
}

static quire_status parse_piece(quire_pattern_file *file)
{
    if (!file->parser)
        TRY(start_parser(file));
    struct stream *stream = file->text;
    if (stream_want(stream, 1)) {
        bool going = record_parser_feed(file->parser, stream->bytes, stream->length);
        stream_drop(stream, stream->length);
        return going ? QUIRE_OK : file->verdict;
    }
    file->finished = true;
    TRY(stream_result(stream));
    if (!record_parser_finish(file->parser))
        return file->verdict;
    if (!file->has_patterns)
        tell_notice(&file->listener, NAME_FORMAT " holds no pattern", NAME_ARGUMENTS(stream->name));
    return QUIRE_OK;
}

static quire_status point_at_names(quire_pattern_file *file)
{
    const char *name = (const char *)file->names.bytes;
    file->pointers.length = 0;
    for (size_t i = 0; i < file->batch.count; i++, name += strlen(name) + 1)
        if (!buffer_add(&file->pointers, &name, sizeof name))
            return file->verdict = failure_memory();
    file->batch.names = (const char *const *)file->pointers.bytes;
    return QUIRE_OK;
}

quire_status quire_pattern_file_next(quire_pattern_file *file, const quire_pattern_batch **batch)
{
    if (file->verdict != QUIRE_OK)
        return failure(QUIRE_E_ARGUMENT, "the pattern file has failed, and can only be closed");
    file->bytes.length = file->patterns.length = file->names.length = file->batch.count = 0;
    while (!file->finished && file->batch.count < BATCH_PATTERNS &&
           file->bytes.length + file->names.length < BATCH_BYTES)
        if (!still_going(&file->verdict, parse_piece(file)))
            return file->verdict;

    quire_pattern *patterns = (quire_pattern *)file->patterns.bytes;
    const uint8_t *next = file->bytes.bytes;
    for (size_t i = 0; i < file->batch.count; i++) {
        patterns[i].bytes = next;
        next += patterns[i].length;
    }
    file->batch.patterns = patterns;
    *batch = &file->batch;
    return file->has_names ? point_at_names(file) : QUIRE_OK;
}

void quire_pattern_file_close(quire_pattern_file *file)
{
    if (!file)
        return;
    decoder_free(&file->decoder);
    stream_close(&file->stream);
    record_parser_free(file->parser);
    buffer_release(&file->current);
    buffer_release(&file->bytes);
    buffer_release(&file->patterns);
    buffer_release(&file->name);
    buffer_release(&file->names);
    buffer_release(&file->pointers);
    free(file->path);
    free(file);
}
