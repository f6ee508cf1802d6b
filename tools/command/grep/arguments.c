#include "tools/command/grep/arguments.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/lib/grep/characters.h"

enum colour_when {
    COLOUR_NEVER,
    COLOUR_ALWAYS,
    COLOUR_AUTO
};

static bool add_pattern(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    struct grep_arguments *arguments = member;
    struct buffer *patterns = &arguments->settings.patterns;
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
    struct buffer *patterns = &arguments->settings.patterns;
    arguments->has_patterns = true;
    int descriptor = strcmp(value, "-") ? open(value, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
    if (descriptor < 0)
        return complain_errno(value);
    bool done = read_to_end(descriptor, value, patterns);
    close(descriptor);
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
     SET(settings.syntax, REGEX_FIXED)},
    {'E', "extended-regexp", NULL, "patterns are extended regular expressions",
     SET(settings.syntax, REGEX_EXTENDED)},
    {'G', "basic-regexp", NULL, "patterns are basic regular expressions",
     SET(settings.syntax, REGEX_BASIC)},
    {'e', "regexp", "PATTERN", "a pattern; may be repeated", add_pattern, 0, 0},
    {'f', "file", "FILE", "patterns, one a line; - is standard input", add_pattern_file, 0, 0},
    {'i', "ignore-case", NULL, "let capitals and small letters match each other",
     SET(settings.ignore_case, true)},
    {0, "no-ignore-case", NULL, "undo -i", SET(settings.ignore_case, false)},
    {'w', "word-regexp", NULL, "match whole words only", FLAG(settings.words)},
    {'x', "line-regexp", NULL, "match whole lines only", FLAG(settings.whole_lines)},
    {'v', "invert-match", NULL, "select the lines that do not match", FLAG(settings.invert)},
    {0, "all-match", NULL, "keep to the documents in which every pattern matches", FLAG(all_match)},
    {'a', "text", NULL, "print the lines of binary files too",
     SET(settings.binary_files, BINARY_AS_TEXT)},
    {'I', NULL, NULL, "take it that binary files do not match",
     SET(settings.binary_files, BINARY_SKIP)},
    {0, "binary-files", "binary|text|without-match", "the default, -a or -I",
     CHOICE(settings.binary_files)},
    {0, "encoding", "auto|none", "none searches UTF-16 and Windows-1252 files as bytes",
     CHOICE(settings.raw)},
    {0, "strategy", "auto|index|scan", "use the index wherever it can be used, or never",
     CHOICE(settings.strategy)},
    {'r', "recursive", NULL, NULL, FLAG(ignored)},
    {'R', "dereference-recursive", NULL, NULL, FLAG(ignored)},
    {'s', "no-messages", NULL, NULL, FLAG(ignored)},
    {0, "line-buffered", NULL, NULL, FLAG(ignored)},
    {0},
};

static const struct option_spec printing[] = {
    {'n', "line-number", NULL, "print line numbers", FLAG(settings.line_numbers)},
    {'b', "byte-offset", NULL, "print offsets within the document", FLAG(settings.byte_offsets)},
    {'o', "only-matching", NULL, "print each match, not its line", FLAG(settings.only_matching)},
    {'c', "count", NULL, "print how many lines of each document are selected", FLAG(count)},
    {'l', "files-with-matches", NULL, "print the names of documents with a selected line",
     SET(list, OUTPUT_NAME_IF_FOUND)},
    {'L', "files-without-match", NULL, "print the names of the others",
     SET(list, OUTPUT_NAME_UNLESS_FOUND)},
    {'q', "quiet", NULL, "print nothing, and stop at the first selected line", FLAG(quiet)},
    {0, "silent", NULL, NULL, FLAG(quiet)},
    {'m', "max-count", "N", "leave a document after N selected lines",
     CALL(settings.max_count, set_max_count)},
    {'H', "with-filename", NULL, "print names, even of a lone file", SET(settings.names, true)},
    {'h', "no-filename", NULL, "print no names before lines", SET(settings.names, false)},
    {'Z', "null", NULL, "end names with a NUL", FLAG(settings.null_after_name)},
    {'A', "after-context", "N", "also print N lines after each", NUMBER(settings.after)},
    {'B', "before-context", "N", "also print N lines before each", NUMBER(settings.before)},
    {'C', "context", "N", "both", NUMBER(context)},
    {0, "group-separator", "TEXT", "the line between groups of context, in place of --",
     OPTION_TEXT(struct grep_arguments, settings.group_separator)},
    {0, "no-group-separator", NULL, "print no such line",
     CALL(settings.group_separator, clear_text)},
    {0, "color", "[WHEN]", "mark matches: never, always or auto", CALL(colour, set_colour)},
    {0, "colour", "[WHEN]", NULL, CALL(colour, set_colour)},
    {'M', "max-columns", "N", "print at most N bytes of a line, around its first match",
     NUMBER(settings.max_columns)},
    {0, "json", NULL, "print JSON Lines", FLAG(settings.json)},
    {0},
};

const struct option_group grep_option_groups[] = {
    {"Matching", matching, 0},
    {"Output", printing, 0},
    FILTER_OPTION_GROUP(struct grep_arguments, settings.filter),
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

static unsigned cores(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) ? 1 : CPU_COUNT(&set);
}

static void settle_context(struct grep_settings *settings, uint64_t context)
{
    if (settings->before == QUIRE_NONE)
        settings->before = context;
    if (settings->after == QUIRE_NONE)
        settings->after = context;
    if (settings->before == QUIRE_NONE && settings->after == QUIRE_NONE)
        settings->group_separator = NULL;
    if (settings->before == QUIRE_NONE || settings->output != OUTPUT_LINES)
        settings->before = 0;
    if (settings->after == QUIRE_NONE || settings->output != OUTPUT_LINES)
        settings->after = 0;
}

static void settle(struct grep_arguments *arguments)
{
    struct grep_settings *settings = &arguments->settings;
    const struct buffer *patterns = &settings->patterns;
    settings->output = arguments->quiet   ? OUTPUT_NOTHING
                       : arguments->list  ? arguments->list
                       : arguments->count ? OUTPUT_COUNT
                                          : OUTPUT_LINES;
    settle_context(settings, arguments->context);
    settings->line_numbers =
        (settings->line_numbers || settings->json) && settings->output == OUTPUT_LINES;
    settings->words &= !settings->whole_lines;
    settings->colour = wants_colour(arguments->colour) && !settings->json;
    settings->utf8 = adopt_locale();
    /* A pattern that is not UTF-8 cannot be meant for converted text. */
    settings->raw |= utf8_valid_prefix(patterns->bytes, patterns->length) < patterns->length;

    /* The threads are grep's own, and each has batches of its own. */
    uint64_t threads = arguments->session.threads;
    settings->threads = threads ? (threads < UINT16_MAX ? threads : UINT16_MAX) : cores();
    arguments->session.threads = 1;
}

bool grep_arguments_parse(struct grep_arguments *arguments, int argc, char **argv)
{
    *arguments = (struct grep_arguments){
        .settings = {.names = NAMES_UNDECIDED,
                     .max_count = QUIRE_ALL,
                     .before = QUIRE_NONE,
                     .after = QUIRE_NONE,
                     .group_separator = "--"},
        .session = SESSION_OPTIONS_INIT,
        .context = QUIRE_NONE,
    };
    int operands = options_parse(&grep_command, argc, argv, arguments);
    if (operands < 0)
        return false;
    if (operands != (arguments->has_patterns ? 1 : 2)) {
        usage_error(&grep_command, arguments->has_patterns ? "with -e or -f, grep takes one index"
                                                           : "grep takes a pattern and an index");
        return false;
    }
    if (arguments->all_match && arguments->settings.invert)
        return complain("--all-match cannot be used with -v");
    if (operands == 2 && !add_pattern(NULL, argv[0], arguments))
        return false;
    arguments->index = argv[operands - 1];
    settle(arguments);
    return true;
}

void grep_arguments_free(struct grep_arguments *arguments)
{
    buffer_release(&arguments->settings.patterns);
    filter_free(&arguments->settings.filter);
}
