#include "tools/lib/input/patterns.h"

#include <inttypes.h>
#include <string.h>

#include "tools/command/cli/report.h"
#include "tools/lib/formats/escape.h"
#include "tools/lib/input/stream.h"

/* Large enough that starting and draining a batch cost nothing beside it. */
#define BATCH_PATTERNS ((size_t)32768)
#define BATCH_BYTES ((size_t)4 << 20)

#define LONGEST_HEX (3 * QUIRE_MAX_PATTERN) /* two digits and a blank for each byte */

const struct option_spec pattern_option_specs[] = {
    {'f', "file", "FILE",
     "take patterns from FILE, or from standard input for -: one on each line, or a Pizza&Chili "
     "pattern file",
     OPTION_LIST(struct pattern_options, files)},
    {0, "hex", NULL, "patterns are written in hexadecimal",
     OPTION_FLAG(struct pattern_options, hex)},
    {0},
};

bool pattern_list_add(struct pattern_list *list, const void *bytes, size_t length)
{
    quire_pattern pattern = {NULL, length};
    if (!buffer_add(&list->bytes, bytes, length) ||
        !buffer_add(&list->patterns, &pattern, sizeof pattern))
        return complain_memory();
    list->count++;
    return true;
}

const quire_pattern *pattern_list_items(struct pattern_list *list)
{
    quire_pattern *patterns = (quire_pattern *)list->patterns.bytes;
    const uint8_t *next = list->bytes.bytes;
    for (size_t i = 0; i < list->count; i++) {
        patterns[i].bytes = next;
        next += patterns[i].length;
    }
    return patterns;
}

void pattern_list_free(struct pattern_list *list)
{
    buffer_release(&list->bytes);
    buffer_release(&list->patterns);
    list->count = 0;
}

struct reading {
    bool hex;
    pattern_handler *handle;
    void *context;
    const char *file; /* NULL for an operand */
    uint64_t line;    /* 0 for an operand and in a Pizza&Chili file */
    struct buffer current;
    struct pattern_list batch;
    uint64_t before;
    bool doubted; /* whether a line has been remarked on */
};

static bool refuse_pattern(void *context, uint64_t line, const char *cause)
{
    const struct reading *reading = context;
    return reading->file ? complain_of_line(reading->file, line, cause) : complain("%s", cause);
}

static bool refuse_long_pattern(struct reading *reading)
{
    return refuse_pattern(reading, reading->line, "a pattern cannot be longer than 16 MiB");
}

static bool hand_over(struct reading *reading)
{
    struct pattern_list *batch = &reading->batch;
    bool going = batch->count == 0 || reading->handle(reading->context, pattern_list_items(batch),
                                                      batch->count, reading->before);
    reading->before += batch->count;
    pattern_list_free(batch);
    return going;
}

static bool begin_pattern(void *context, uint64_t line, const char *label)
{
    (void)label;
    struct reading *reading = context;
    reading->line = line;
    reading->current.length = 0;
    return true;
}

static bool add_to_pattern(void *context, const void *bytes, size_t length)
{
    struct reading *reading = context;
    if (reading->current.length + length > LONGEST_HEX)
        return refuse_long_pattern(reading);
    return buffer_add(&reading->current, bytes, length) || complain_memory();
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

static void remark_if_odd(struct reading *reading)
{
    const char *odd = oddity(reading->current.bytes, reading->current.length);
    reading->doubted = odd != NULL;
    if (odd)
        remark("%s:%" PRIu64 ": this line %s; it is searched for byte by byte, like every other",
               reading->file, reading->line, odd);
}

static bool end_pattern(void *context)
{
    struct reading *reading = context;
    struct buffer *current = &reading->current;
    if (reading->hex && !hex_decode(current->bytes, &current->length))
        return refuse_pattern(reading, reading->line,
                              "with --hex, a pattern must be pairs of hexadecimal digits");
    if (current->length == 0) /* in a file, a line of blanks with --hex */
        return reading->file || complain("the pattern is empty");
    if (current->length > QUIRE_MAX_PATTERN)
        return refuse_long_pattern(reading);
    if (reading->line > 0 && !reading->hex && !reading->doubted)
        remark_if_odd(reading);

    struct pattern_list *batch = &reading->batch;
    return pattern_list_add(batch, current->bytes, current->length) &&
           ((batch->count < BATCH_PATTERNS && batch->bytes.length < BATCH_BYTES) ||
            hand_over(reading));
}

bool patterns_read(const struct pattern_options *options, const char *operand,
                   pattern_handler *handle, void *context)
{
    static const struct record_sink sink = {begin_pattern, add_to_pattern, end_pattern,
                                            refuse_pattern};
    struct reading reading = {.hex = options->hex, .handle = handle, .context = context};
    bool going = options->files.count > 0 ||
                 (add_to_pattern(&reading, operand, strlen(operand)) && end_pattern(&reading));
    for (size_t i = 0; going && i < options->files.count; i++) {
        reading.file = input_name(options->files.items[i]);
        going = parse_file(options->files.items[i], &patterns_format, &sink, &reading);
    }
    going = going && hand_over(&reading);
    pattern_list_free(&reading.batch);
    buffer_release(&reading.current);
    return going;
}
