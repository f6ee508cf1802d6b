/* Turns a command's tables into those of getopt_long(), and words its complaints. */
#include "tools/command/cli/options.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/cli/abbreviations.h"
#include "tools/command/cli/help.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"
#include "tools/command/cli/suggest.h"

/* ---- Values ------------------------------------------------------------------------------- */

bool words_add(struct words *words, const char *word)
{
    const char **items = reallocarray(words->items, words->count + 1, sizeof *items);
    if (!items)
        return complain_memory();
    items[words->count++] = word;
    words->items = items;
    return true;
}

void words_free(struct words *words)
{
    free(words->items);
    *words = (struct words){0};
}

bool parse_number(const char *text, uint64_t *number)
{
    if (text[0] < '0' || text[0] > '9')
        return false;
    char *end;
    errno = 0;
    *number = strtoull(text, &end, 10);
    return errno == 0 && *end == 0;
}

static struct label option_label(const struct option_spec *option)
{
    struct label label = {{'-', option->letter}};
    if (option->letter == OPTION_DIGITS)
        label.text[1] = 'N';
    if (option->name)
        snprintf(label.text, sizeof label.text, "--%s", option->name);
    return label;
}

bool option_refuse(const struct option_spec *option, const char *value, const char *expects)
{
    return complain("%s takes %s, not '%s'", option_label(option).text, expects, value);
}

bool option_set_flag(const struct option_spec *option, const char *value, void *member)
{
    (void)option, (void)value;
    *(bool *)member = true;
    return true;
}

bool option_set_constant(const struct option_spec *option, const char *value, void *member)
{
    (void)value;
    *(int *)member = option->constant;
    return true;
}

bool option_set_text(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    *(const char **)member = value ? value : "";
    return true;
}

bool option_add_word(const struct option_spec *option, const char *value, void *member)
{
    (void)option;
    return words_add(member, value);
}

/* The row's constant is the least value allowed. */
bool option_set_number(const struct option_spec *option, const char *value, void *member)
{
    uint64_t *number = member;
    if (parse_number(value, number) && *number >= (uint64_t)option->constant)
        return true;
    return option_refuse(option, value, option->constant ? "a number from 1 up" : "a whole number");
}

bool option_set_size(const struct option_spec *option, const char *value, void *member)
{
    return quire_parse_size(value, member) == QUIRE_OK ||
           option_refuse(option, value, "a size such as 4096, 64K or 2G");
}

/* An optional value that is left out takes the row's constant. */
bool option_set_choice(const struct option_spec *option, const char *value, void *member)
{
    if (!value)
        return option_set_constant(option, value, member);
    const char *word = option->value + option_value_is_optional(option);
    for (int choice = 0; *word; choice++) {
        size_t length = strcspn(word, "|]");
        if (length == strlen(value) && memcmp(word, value, length) == 0) {
            *(int *)member = choice;
            return true;
        }
        word += length + (word[length] != 0);
    }
    return option_refuse(option, value, option->value);
}

/* ---- Parsing ------------------------------------------------------------------------------ */

#define MOST_OPTIONS 128 /* of one command */

/* What getopt_long() returns, beside letters. */
enum {
    CODE_OPERAND = 1,
    CODE_HELP = UCHAR_MAX + 1,
    CODE_FIRST_ROW
};

struct row {
    const struct option_spec *option;
    void *member;
    int code;
};

struct parser {
    const struct command *command;
    struct row rows[MOST_OPTIONS];
    size_t row_count;
    struct option names[MOST_OPTIONS + 2];
    size_t name_count;
    char letters[3 * MOST_OPTIONS + 12];
    char digits[24];
    int digits_word; /* the argument that the last option was a digit of, or 0 */
};

static void add_row(struct parser *parser, const struct option_spec *option, void *member)
{
    int code = option->letter ? option->letter : CODE_FIRST_ROW + (int)parser->row_count;
    int argument = (option->value != NULL) + option_value_is_optional(option);
    parser->rows[parser->row_count++] = (struct row){option, member, code};
    if (option->name)
        parser->names[parser->name_count++] = (struct option){option->name, argument, NULL, code};
    if (option->letter) {
        char *end = strchr(parser->letters, 0);
        end[0] = option->letter;
        memset(end + 1, ':', argument);
        if (option->letter == OPTION_DIGITS)
            memcpy(end, "0123456789", sizeof "0123456789");
    }
}

static void add_rows(struct parser *parser, char *settings)
{
    parser->names[parser->name_count++] = (struct option){"help", no_argument, NULL, CODE_HELP};
    for (const struct option_group *group = parser->command->groups; group->options; group++)
        for (const struct option_spec *option = group->options;
             !option_ends_table(option) && parser->row_count < MOST_OPTIONS; option++)
            add_row(parser, option, settings + group->offset + option->offset);
}

static const struct row *find_row(const struct parser *parser, int code)
{
    for (size_t i = 0; i < parser->row_count; i++)
        if (parser->rows[i].code == code)
            return &parser->rows[i];
    return NULL;
}

/* `word` is "--name" or "--name=value", and the name is unknown or short for several. */
static void refuse_name(const struct parser *parser, const char *word)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word + 2, "="), word + 2);
    struct suggestion suggestion = {.typed = name};
    size_t completions = 0;
    for (size_t i = 0; i < parser->name_count; i++) {
        suggestion_consider(&suggestion, parser->names[i].name);
        completions += strncmp(parser->names[i].name, name, strlen(name)) == 0;
    }
    const char *fault = completions > 1 ? "ambiguous" : "unknown";
    if (suggestion.best)
        usage_error(parser->command, "%s option '--%s'; did you mean '--%s'?", fault, name,
                    suggestion.best);
    else
        usage_error(parser->command, "%s option '--%s'", fault, name);
}

static void refuse_option(const struct parser *parser, int code, const char *word)
{
    const struct row *row = find_row(parser, optopt);
    if (row || optopt == CODE_HELP)
        usage_error(parser->command, "%s %s", row ? option_label(row->option).text : "--help",
                    code == ':' ? "needs a value" : "takes no value");
    else if (optopt)
        usage_error(parser->command,
                    "unknown option '-%c'; an operand that starts with - goes after --", optopt);
    else
        refuse_name(parser, word);
}

/* The new word lasts as long as the process, as the one that it replaces did. */
static bool spell_out(const struct command *command, char **word)
{
    static struct words kept;
    char *whole = abbreviation_expand(command->name, *word);
    if (!whole || !words_add(&kept, whole)) {
        free(whole);
        return false;
    }
    *word = whole;
    return true;
}

static _Noreturn void help_and_exit(const struct command *command)
{
    print_help(command);
    out_flush();
    _exit(STATUS_DONE);
}

/* A digit's value is the number that it ends. `word` is the argument that `code` came from. */
static const char *take_value(struct parser *parser, int *code, int word)
{
    size_t length = word == parser->digits_word ? strlen(parser->digits) : 0;
    parser->digits_word =
        *code >= '0' && *code <= '9' && find_row(parser, OPTION_DIGITS) ? word : 0;
    if (!parser->digits_word)
        return optarg;
    snprintf(parser->digits + length, sizeof parser->digits - length, "%c", *code);
    *code = OPTION_DIGITS;
    return parser->digits;
}

int options_parse(const struct command *command, int argc, char **argv, void *settings)
{
    /* "-" has operands returned in their turn, whatever the environment says; ":" keeps it quiet.
     */
    struct parser parser = {.command = command, .letters = "-:"};
    add_rows(&parser, settings);

    int operands = 0;
    int code;
    optind = 0;
    for (int word = 1; (code = getopt_long(argc, argv, parser.letters, parser.names, NULL)) != -1;
         word = optind) {
        const char *value = take_value(&parser, &code, word);
        const struct row *row = find_row(&parser, code);
        if (code == CODE_OPERAND) {
            argv[operands++] = optarg;
        } else if (row) {
            if (!row->option->set(row->option, value, row->member))
                return -1;
        } else if (code == CODE_HELP || (code == '?' && optopt == 'h')) {
            help_and_exit(command);
        } else if (code == '?' && !optopt && spell_out(command, &argv[optind - 1])) {
            optind--;
        } else {
            refuse_option(&parser, code, argv[optind - 1]);
            return -1;
        }
    }
    while (optind < argc)
        argv[operands++] = argv[optind++];
    return operands;
}

int usage_error(const struct command *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);

    const char *lead = "usage:";
    for (const char *form = command->usage; *form; lead = "") {
        int length = (int)strcspn(form, "\n");
        fprintf(stderr, "%6s quire %s %.*s\n", lead, command->name, length, form);
        form += length + (form[length] != 0);
    }
    fprintf(stderr, "'quire %s --help' has the options and examples.\n", command->name);
    return STATUS_ERROR;
}
