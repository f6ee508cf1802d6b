#include "tools/command/grep/arguments.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

enum colour_when {
    COLOUR_NEVER,
    COLOUR_ALWAYS,
    COLOUR_AUTO
};

static bool add_pattern(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    struct grep_arguments *arguments = member;
    struct buffer *patterns = &arguments->patterns;
    arguments->has_patterns = true;
    buffer_add_text(patterns, value);
    return buffer_add_byte(patterns, '\n') || complain_memory();
}

static bool read_to_end(int descriptor, const char *name, struct buffer *out)
{
    enum {
        STEP = 64 << 10
    };
    for (ssize_t got = 1; got;) {
        uint8_t *room = buffer_room(out, STEP);
        if (!room)
            return complain_memory();
        got = read(descriptor, room, STEP);
        if (got < 0 && errno != EINTR)
            return complain_errno(name);
        out->length += got > 0 ? got : 0;
    }
    return true;
}

static bool add_pattern_file(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    struct grep_arguments *arguments = member;
    struct buffer *patterns = &arguments->patterns;
    arguments->has_patterns = true;
    int descriptor = strcmp(value, "-") ? open(value, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
    if (descriptor < 0)
        return complain_errno(value);
    size_t start = patterns->length;
    bool done = read_to_end(descriptor, value, patterns);
    close(descriptor);
    const char *doubt =
        done ? quire_grep_doubt(patterns->bytes + start, patterns->length - start) : NULL;
    if (doubt)
        remark("%s: %s", strcmp(value, "-") ? value : "(standard input)", doubt);
    if (done && patterns->length && patterns->bytes[patterns->length - 1] != '\n')
        done = buffer_add_byte(patterns, '\n') || complain_memory();
    return done;
}

/* A negative count is no limit. */
static bool set_max_count(const struct option_spec *option, const char *value, void *member)
{
    uint64_t *count = member;
    bool negative = value[0] == '-';
    if (!option_set_number(option, value + negative, count))
        return false;
    if (negative && *count)
        *count = QUIRE_ALL;
    return true;
}

static bool set_colour(const struct option_spec *option, const char *value, void *member)
{
    static const char *const words[][3] = {
        [COLOUR_NEVER] = {"never", "no", "none"},
        [COLOUR_ALWAYS] = {"always", "yes", "force"},
        [COLOUR_AUTO] = {"auto", "tty", "if-tty"},
    };
    for (int i = 0; i < 9; i++) {
        if (strcmp(value ? value : "auto", words[i / 3][i % 3]) == 0) {
            *(int *)member = i / 3;
            return true;
        }
    }
    return option_refuse(option, value, "never, always or auto");
}

static bool clear_text(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    *(const char **)member = value;
    return true;
}

#define FLAG(member) OPTION_FLAG(struct grep_arguments, member)
#define NUMBER(member) OPTION_NUMBER(struct grep_arguments, member)
#define CHOICE(member) OPTION_CHOICE(struct grep_arguments, member)
#define SET(member, value) OPTION_CONSTANT(struct grep_arguments, member, value)
#define CALL(member, setter) OPTION_CALL(struct grep_arguments, member, setter, 0)

static const struct option_spec matching[] = {
    {'F', "fixed-strings", NULL, "patterns are strings (the default)",
     SET(syntax, QUIRE_GREP_FIXED)},
    {'E', "extended-regexp", NULL, "patterns are extended regular expressions",
     SET(syntax, QUIRE_GREP_EXTENDED)},
    {'G', "basic-regexp", NULL, "patterns are basic regular expressions",
     SET(syntax, QUIRE_GREP_BASIC)},
    {'P', "perl-regexp", NULL, "patterns are Perl's regular expressions",
     SET(syntax, QUIRE_GREP_PERL)},
    {'e', "regexp", "PATTERN", "a pattern; may be repeated", add_pattern, 0, 0},
    {'f', "file", "FILE", "patterns, one a line; - is standard input", add_pattern_file, 0, 0},
    {'i', "ignore-case", NULL, "let capitals and small letters match each other",
     SET(ignore_case, true)},
    {0, "no-ignore-case", NULL, "undo -i", SET(ignore_case, false)},
    {'w', "word-regexp", NULL, "match whole words only", FLAG(words)},
    {'x', "line-regexp", NULL, "match whole lines only", FLAG(whole_lines)},
    {'v', "invert-match", NULL, "select the lines that do not match", FLAG(printer.invert)},
    {0, "all-match", NULL, "keep to the documents in which every pattern matches", FLAG(all_match)},
    {'z', "null-data", NULL, "lines end with a NUL, not a newline", FLAG(printer.null_data)},
    {'a', "text", NULL, "print the lines of binary files too", SET(binary, QUIRE_GREP_BINARY_TEXT)},
    {'I', NULL, NULL, "take it that binary files do not match",
     SET(binary, QUIRE_GREP_BINARY_SKIP)},
    {0, "binary-files", "binary|text|without-match", "the default, -a or -I", CHOICE(binary)},
    {0, "encoding", "auto|none", "none searches UTF-16 and Windows-1252 files as bytes",
     CHOICE(raw)},
    {0, "strategy", "auto|index|scan", "use the index wherever it can be used, or never",
     CHOICE(strategy)},
    {'r', "recursive", NULL, NULL, FLAG(ignored)},
    {'R', "dereference-recursive", NULL, NULL, FLAG(ignored)},
    {'s', "no-messages", NULL, NULL, FLAG(ignored)},
    {0, "line-buffered", NULL, NULL, FLAG(ignored)},
    {0},
};

static const struct option_spec printing[] = {
    {'n', "line-number", NULL, "print line numbers", FLAG(printer.line_numbers)},
    {'b', "byte-offset", NULL, "print offsets within the document", FLAG(printer.byte_offsets)},
    {'o', "only-matching", NULL, "print each match, not its line", FLAG(only_matching)},
    {'c', "count", NULL, "print how many lines of each document are selected", FLAG(count)},
    {'l', "files-with-matches", NULL, "print the names of documents with a selected line",
     SET(list, QUIRE_GREP_DOCUMENTS)},
    {'L', "files-without-match", NULL, "print the names of the others",
     SET(list, QUIRE_GREP_OTHER_DOCUMENTS)},
    {'q', "quiet", NULL, "print nothing, and stop at the first selected line", FLAG(quiet)},
    {0, "silent", NULL, NULL, FLAG(quiet)},
    {'m', "max-count", "N", "leave a document after N selected lines",
     CALL(options.max_count, set_max_count)},
    {'H', "with-filename", NULL, "print names, even of a lone file", SET(printer.names, true)},
    {'h', "no-filename", NULL, "print no names before lines", SET(printer.names, false)},
    {'Z', "null", NULL, "end names with a NUL", FLAG(printer.null_after_name)},
    {'A', "after-context", "N", "also print N lines after each", NUMBER(options.after)},
    {'B', "before-context", "N", "also print N lines before each", NUMBER(options.before)},
    {'C', "context", "N", "both; so does -N, as in -3", NUMBER(context)},
    {OPTION_DIGITS, NULL, NULL, NULL, NUMBER(context)},
    {0, "group-separator", "TEXT", "the line between groups of context, in place of --",
     OPTION_TEXT(struct grep_arguments, printer.group_separator)},
    {0, "no-group-separator", NULL, "print no such line",
     CALL(printer.group_separator, clear_text)},
    {0, "color", "[WHEN]", "mark matches: never, always or auto", CALL(colour, set_colour)},
    {0, "colour", "[WHEN]", NULL, CALL(colour, set_colour)},
    {'M', "max-columns", "N", "print at most N bytes of a line, around its first match",
     NUMBER(options.max_columns)},
    {0, "json", NULL, "print JSON Lines", FLAG(printer.json)},
    {0},
};

const struct option_group grep_option_groups[] = {
    {"Matching", matching, 0},
    {"Output", printing, 0},
    FILTER_OPTION_GROUP(struct grep_arguments, filter),
    SESSION_OPTION_GROUP(struct grep_arguments, session),
    {0},
};

static bool wants_colour(int when)
{
    if (when != COLOUR_AUTO)
        return when == COLOUR_ALWAYS;
    const char *terminal = getenv("TERM");
    return out_is_terminal() && terminal && strcmp(terminal, "dumb") != 0;
}

static void settle_context(struct grep_arguments *arguments)
{
    quire_grep_options *options = &arguments->options;
    if (options->before == QUIRE_NONE)
        options->before = arguments->context;
    if (options->after == QUIRE_NONE)
        options->after = arguments->context;
    if ((options->before != QUIRE_NONE || options->after != QUIRE_NONE) &&
        arguments->printer.group_separator && !arguments->printer.json)
        options->flags |= QUIRE_GREP_BREAKS;
    if (options->before == QUIRE_NONE)
        options->before = 0;
    if (options->after == QUIRE_NONE)
        options->after = 0;
}

static uint32_t flags_of(const struct grep_arguments *arguments, bool colour)
{
    const struct printer *printer = &arguments->printer;
    uint32_t flags = (arguments->ignore_case ? QUIRE_GREP_IGNORE_CASE : 0) |
                     (arguments->words ? QUIRE_GREP_WORDS : 0) |
                     (arguments->whole_lines ? QUIRE_GREP_WHOLE_LINES : 0) |
                     (printer->invert ? QUIRE_GREP_INVERT : 0) |
                     (arguments->all_match ? QUIRE_GREP_ALL_MATCH : 0) |
                     (printer->null_data ? QUIRE_GREP_NUL_LINES : 0) |
                     (arguments->raw ? QUIRE_GREP_RAW : 0);
    if (printer->json)
        return flags | QUIRE_GREP_COUNT_EACH | QUIRE_GREP_METADATA;
    return flags | QUIRE_GREP_VALID_TEXT | (printer->line_numbers ? 0 : QUIRE_GREP_NO_NUMBERS) |
           (colour ? 0 : QUIRE_GREP_NO_SPANS);
}

static quire_grep_report report_of(const struct grep_arguments *arguments)
{
    if (arguments->quiet)
        return QUIRE_GREP_ANY_DOCUMENT;
    if (arguments->list)
        return arguments->list;
    if (arguments->count)
        return QUIRE_GREP_COUNTS;
    return arguments->only_matching && !arguments->printer.json ? QUIRE_GREP_MATCHES
                                                                : QUIRE_GREP_LINES;
}

static void settle(struct grep_arguments *arguments)
{
    quire_grep_options *options = &arguments->options;
    bool colour = wants_colour(arguments->colour);
    if (colour)
        palette_init(&arguments->printer.palette, getenv("GREP_COLORS"));
    options->syntax = arguments->syntax;
    options->report = report_of(arguments);
    options->binary = arguments->binary;
    options->strategy = arguments->strategy;
    options->flags = flags_of(arguments, colour);
    options->filter = arguments->filter;
    options->listener = user_listener;
    settle_context(arguments);

    /* The threads are grep's own, and each has batches of its own. */
    options->threads = narrow_count(arguments->session.threads);
    arguments->session.threads = 1;
}

bool grep_arguments_parse(struct grep_arguments *arguments, int argc, char **argv)
{
    *arguments = (struct grep_arguments){
        .options = {.struct_size = sizeof(quire_grep_options),
                    .max_count = QUIRE_ALL,
                    .before = QUIRE_NONE,
                    .after = QUIRE_NONE},
        .printer = {.names = NAMES_UNDECIDED, .group_separator = "--"},
        .session = SESSION_OPTIONS_INIT,
        .context = QUIRE_NONE,
    };
    int operands = options_parse(&grep_command, argc, argv, arguments);
    if (operands < 0)
        return false;
    int needed = arguments->has_patterns ? 1 : 2;
    if (operands < needed) {
        usage_error(&grep_command, arguments->has_patterns ? "with -e or -f, grep takes an index"
                                                           : "grep takes a pattern and an index");
        return false;
    }
    if (needed == 2 && !add_pattern(NULL, argv[0], arguments))
        return false;
    arguments->index = argv[needed - 1];
    arguments->paths = argv + needed;
    arguments->path_count = operands - needed;
    settle(arguments);
    return true;
}

void grep_arguments_free(struct grep_arguments *arguments)
{
    buffer_release(&arguments->patterns);
    filter_free(&arguments->filter);
}
