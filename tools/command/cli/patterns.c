#include "tools/command/cli/patterns.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/report.h"
#include "tools/lib/formats/escape.h"

const struct option_spec pattern_option_specs[] = {
    {'f', "file", "FILE",
     "take patterns from FILE, or from standard input for -: one on each line, a FASTA or FASTQ "
     "record each, or a Pizza&Chili pattern file",
     OPTION_LIST(struct pattern_options, files)},
    {0, "hex", NULL, "patterns are written in hexadecimal",
     OPTION_FLAG(struct pattern_options, hex)},
    {0, "lines", NULL, "each line of FILE is a pattern, even if it looks like FASTA or FASTQ",
     OPTION_FLAG(struct pattern_options, lines)},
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

static bool read_operand(const char *operand, bool hex, pattern_handler *handle, void *context)
{
    char *bytes = strdup(operand);
    if (!bytes)
        return complain_memory();
    quire_pattern pattern = {bytes, strlen(bytes)};
    bool going = (!hex || hex_decode((uint8_t *)bytes, &pattern.length) ||
                  complain("with --hex, a pattern must be pairs of hexadecimal digits")) &&
                 (pattern.length > 0 || complain("the pattern is empty")) &&
                 handle(context, &(quire_pattern_batch){.patterns = &pattern, .count = 1}, 0);
    free(bytes);
    return going;
}

static bool read_batches(quire_pattern_file *file, pattern_handler *handle, void *context,
                         uint64_t *before)
{
    const quire_pattern_batch *batch;
    while (succeeded(quire_pattern_file_next(file, &batch))) {
        if (batch->count == 0)
            return true;
        if (!handle(context, batch, *before))
            break;
        *before += batch->count;
    }
    return false;
}

bool patterns_read(const struct pattern_options *options, const char *operand,
                   pattern_handler *handle, void *context)
{
    if (options->files.count == 0)
        return read_operand(operand, options->hex, handle, context);
    uint32_t flags =
        (options->hex ? QUIRE_PATTERNS_HEX : 0) | (options->lines ? QUIRE_PATTERNS_LINES : 0);
    uint64_t before = 0;
    bool going = true;
    /* A mistyped name is refused before the files ahead of it are answered. */
    for (size_t i = 1; going && i < options->files.count; i++) {
        const char *path = options->files.items[i];
        going = strcmp(path, "-") == 0 || access(path, R_OK) == 0 || complain_errno(path);
    }
    for (size_t i = 0; going && i < options->files.count; i++) {
        quire_pattern_file *file;
        going = succeeded(quire_pattern_file_open(options->files.items[i], flags, &user_listener,
                                                  &file)) &&
                read_batches(file, handle, context, &before);
        quire_pattern_file_close(file);
    }
    return going;
}
