/*
 * Lists, pattern files, JSON Lines, FASTA and FASTQ: every input is parsed as each. The sink must
 * be called in order, and where the file is cut into pieces must make no difference.
 */
#include "tests/trust/fuzz.h"
#include "tools/lib/formats/records.h"

struct transcript {
    struct buffer text;
    size_t record_start;
    bool open;
};

static bool note_begin(void *context, uint64_t line, const char *label)
{
    struct transcript *transcript = context;
    insist(!transcript->open);
    transcript->open = true;
    transcript->record_start = transcript->text.length;
    return buffer_add(&transcript->text, &line, sizeof line) &&
           buffer_add_text(&transcript->text, label ? label : "-");
}

static bool note_write(void *context, const void *bytes, size_t length)
{
    struct transcript *transcript = context;
    insist(transcript->open);
    return buffer_add(&transcript->text, bytes, length);
}

static bool note_end(void *context)
{
    struct transcript *transcript = context;
    insist(transcript->open);
    transcript->open = false;
    return buffer_add_byte(&transcript->text, '\n');
}

/* What a malformed record gave so far is dropped. */
static bool note_malformed(void *context, uint64_t line, const char *cause)
{
    struct transcript *transcript = context;
    if (transcript->open)
        transcript->text.length = transcript->record_start;
    transcript->open = false;
    insist(*cause);
    return buffer_add(&transcript->text, &line, sizeof line);
}

static bool note_field(void *context, size_t number)
{
    return note_write(context, &number, sizeof number);
}

static bool stop_at_fault(void *context, uint64_t line, const char *cause)
{
    (void)context, (void)line;
    return strstr(cause, "is missing") != NULL;
}

/* Metadata must be an object in UTF-8 that parses in its turn. */
static bool note_metadata(void *context, const uint8_t *metadata, size_t length)
{
    static const struct record_sink sink = {.malformed = stop_at_fault};
    const struct record_keys keys = {(const char *[]){"absent"}, 1, NULL, 0};
    struct record_parser *parser = record_parser_new(&jsonl_format, &keys, &sink, NULL);
    insist(record_parser_feed(parser, metadata, length) && record_parser_finish(parser));
    insist(utf8_valid_prefix(metadata, length) == length);
    record_parser_free(parser);
    return note_write(context, metadata, length);
}

static struct buffer parse(const struct record_format *format, const uint8_t *bytes, size_t size,
                           size_t piece)
{
    static const struct record_sink sink = {note_begin, note_write,    note_end, note_malformed,
                                            note_field, note_metadata, NULL};
    const struct record_keys keys = {(const char *[]){"t", "a.1.t"}, 2,
                                     (const char *[]){"a", "a.0", "t"}, 3};
    struct transcript transcript = {0};
    struct record_parser *parser = record_parser_new(format, &keys, &sink, &transcript);
    for (size_t done = 0; done < size; done += piece)
        insist(record_parser_feed(parser, bytes + done, piece_length(size - done, piece)));
    insist(record_parser_finish(parser) && !transcript.open);
    record_parser_free(parser);
    return transcript.text;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const struct record_format *const formats[] = {&lines_format,    &nul_separated_format,
                                                          &patterns_format, &jsonl_format,
                                                          &fasta_format,    &fastq_format};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        struct buffer whole = parse(formats[i], bytes, size, size),
                      cut = parse(formats[i], bytes, size, 1 + size % 7);
        insist_equal(&whole, &cut);
    }
    bool doubtful;
    insist(!sequence_format_of("p", bytes, size, true, &doubtful) || !doubtful);
    return 0;
}
