/*
 * Options are rows of a table, and each row names the member of a structure that it fills. Syntax
 * is GNU's: options stand before or after operands, letters combine, long names may be shortened,
 * and `--` ends them. Every command gets --help without asking.
 *
 *     struct settings { bool json; uint64_t limit; struct session_options session; };
 *     static const struct option_spec own[] = {
 *         {0, "json", NULL, "print JSON Lines", OPTION_FLAG(struct settings, json)},
 *         {'m', "max-count", "K", "stop after K", OPTION_NUMBER(struct settings, limit)},
 *         {0},
 *     };
 *     static const struct option_group groups[] = {
 *         {"Options", own, 0},
 *         SESSION_OPTION_GROUP(struct settings, session),
 *         {0},
 *     };
 */
#ifndef QUIRE_TOOLS_COMMAND_CLI_OPTIONS_H
#define QUIRE_TOOLS_COMMAND_CLI_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct command;
struct option_spec;

/* Stores a value, which is NULL if none was given. Complains and returns false if it is wrong. */
typedef bool option_setter(const struct option_spec *option, const char *value, void *member);

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): rows read best in this order */
struct option_spec {
    char letter;       /* or 0 */
    const char *name;  /* or NULL */
    const char *value; /* NULL if it takes none; "SIZE"; "a|b|c"; "[WHEN]" if it is optional */
    const char *help;  /* NULL hides the option */
    option_setter *set;
    size_t offset; /* of the member, within its group's structure */
    int constant;  /* for the setter */
};

/* As a hidden row's letter: digits that stand together, as in -12, are its value. */
#define OPTION_DIGITS '#'

struct option_group {
    const char *title;
    const struct option_spec *options; /* ends with a zeroed one */
    size_t offset;                     /* of the group's structure, within the settings */
};

/* The last three fields of a row. Each refuses to compile for a member of another type. */
#define OPTION_MEMBER(settings, member, type)                                                      \
    _Generic(((settings *)0)->member, type : offsetof(settings, member)) /* NOLINT */
#define OPTION_FLAG(s, m) option_set_flag, OPTION_MEMBER(s, m, bool), 0
#define OPTION_TEXT(s, m) option_set_text, OPTION_MEMBER(s, m, const char *), 0
#define OPTION_NUMBER(s, m) option_set_number, OPTION_MEMBER(s, m, uint64_t), 0
#define OPTION_POSITIVE(s, m) option_set_number, OPTION_MEMBER(s, m, uint64_t), 1
#define OPTION_SIZE(s, m) option_set_size, OPTION_MEMBER(s, m, uint64_t), 0
/* Which of the words "a|b|c" in `value` was given, from 0. */
#define OPTION_CHOICE(s, m) option_set_choice, OPTION_MEMBER(s, m, int), 0
/* For options that override one another. */
#define OPTION_CONSTANT(s, m, constant) option_set_constant, OPTION_MEMBER(s, m, int), (constant)
/* For an option that may be repeated. */
#define OPTION_LIST(s, m) option_add_word, OPTION_MEMBER(s, m, struct words), 0
#define OPTION_CALL(s, m, setter, constant) (setter), offsetof(s, m), (constant)

option_setter option_set_flag, option_set_text, option_set_number, option_set_size,
    option_set_choice, option_set_constant, option_add_word;

/* Strings that somebody else owns, such as those of argv. Starts zeroed. */
struct words {
    const char **items;
    size_t count;
};

/* Complains and returns false if there is no memory. */
bool words_add(struct words *words, const char *word);
void words_free(struct words *words);

static inline bool option_ends_table(const struct option_spec *option)
{
    return !option->set;
}

static inline bool option_value_is_optional(const struct option_spec *option)
{
    return option->value && option->value[0] == '[';
}

/* For the library's 32-bit counts, which it limits further by itself. */
static inline uint32_t narrow_count(uint64_t count)
{
    return count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
}

/* Reads a whole number in decimal, and nothing else. */
bool parse_number(const char *text, uint64_t *number);

/* Complains that the option cannot take this value, and of what it `expects`. Returns false. */
bool option_refuse(const struct option_spec *option, const char *value, const char *expects);

/*
 * Fills `settings`, which holds the defaults, and moves the operands to argv[0..result). Returns -1
 * after complaining. For --help, it prints the help and ends the process.
 */
int options_parse(const struct command *command, int argc, char **argv, void *settings);

/* Complains, shows the command's usage, and returns STATUS_ERROR. */
int usage_error(const struct command *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
