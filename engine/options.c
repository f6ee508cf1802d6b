#include "engine/options.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#define SEPARATORS " \t\n,;"

/* A percentage is kept in millionths of the text, under this bit. */
#define PERCENTAGE ((uint64_t)1 << 63)
#define MILLION ((uint64_t)1000000)
#define MOST_MILLIONTHS (100 * MILLION)

struct word {
    const char *text;
    size_t length;
};

static bool word_is(struct word word, const char *text, size_t length)
{
    return word.length == length && !memcmp(word.text, text, length);
}

/* Reads "12" or "12.5", whatever the locale, as a multiple of `unit`; at most INT64_MAX. */
static bool parse_decimal(struct word word, uint64_t unit, uint64_t *value)
{
    uint64_t whole = 0, millionths = 0, worth = MILLION;
    size_t i = 0;
    for (; i < word.length && isdigit((unsigned char)word.text[i]); i++) {
        if (whole > INT64_MAX / 10)
            return false;
        whole = 10 * whole + (uint64_t)(word.text[i] - '0');
    }
    if (i && unit > 1 && i + 1 < word.length && word.text[i] == '.')
        for (i++; i < word.length && isdigit((unsigned char)word.text[i]); i++)
            millionths += (worth /= 10) * (uint64_t)(word.text[i] - '0');
    *value = whole * unit + millionths * unit / MILLION;
    return i && i == word.length && whole < INT64_MAX / unit;
}

/* Also takes "k", "KB" and "KiB", and the like. */
static bool parse_size(struct word word, uint64_t *size)
{
    static const char units[] = "KMGT";
    size_t digits = 0;
    while (digits < word.length && strchr("0123456789.", word.text[digits]))
        digits++;
    if (digits == word.length)
        return parse_decimal(word, 1, size);
    const char *unit = strchr(units, toupper((unsigned char)word.text[digits]));
    struct word rest = {word.text + digits + 1, word.length - digits - 1};
    return unit && (!rest.length || word_is(rest, "B", 1) || word_is(rest, "iB", 2)) &&
           parse_decimal((struct word){word.text, digits}, (uint64_t)1 << 10 * (unit - units + 1),
                         size);
}

quire_status quire_parse_size(const char *text, uint64_t *size)
{
    if (text && size && parse_size((struct word){text, strlen(text)}, size))
        return QUIRE_OK;
    return error_set(QUIRE_E_ARGUMENT, "'%s' is not a size, such as 4096, 64K, 512M or 1.5G",
                     text ? text : "");
}

const char *size_text(uint64_t bytes, char text[16])
{
    unsigned power = 0;
    while (power < 5 && bytes >> 10 * power >= 1024)
        power++;
    uint64_t whole = bytes >> 10 * power,
             tenths = (bytes - (whole << 10 * power)) * 10 >> 10 * power;
    const char *unit = (const char *[]){"", "K", "M", "G", "T", "P"}[power];
    if (tenths && whole < 100)
        snprintf(text, 16, "%u.%u%s", (unsigned)whole, (unsigned)tenths % 10, unit);
    else
        snprintf(text, 16, "%u%s", (unsigned)whole, unit);
    return text;
}

bool option_is_percentage(uint64_t value)
{
    return value & PERCENTAGE;
}

uint64_t option_share(uint64_t value, uint64_t n)
{
    uint64_t millionths = value & ~PERCENTAGE;
    return option_is_percentage(value)
               ? n / MILLION * millionths + n % MILLION * millionths / MILLION
               : value;
}

/* Choice number `i`; its text is NULL past the last. */
static struct word choice_at(const struct kind_option *option, uint64_t i)
{
    const char *text = option->about.values;
    for (; i && text; i--)
        text = (text = strchr(text, '|')) ? text + 1 : NULL;
    return (struct word){text, text ? strcspn(text, "|") : 0};
}

static bool is_allowed(const struct kind_option *option, uint64_t value)
{
    switch (option->type) {
    case OPTION_CHOICE:
        return choice_at(option, value).text != NULL;
    case OPTION_NUMBER:
        return value >= option->least && value <= option->most;
    default:
        return !option_is_percentage(value) || (value & ~PERCENTAGE) <= MOST_MILLIONTHS;
    }
}

static bool parse_value(const struct kind_option *option, struct word word, uint64_t *value)
{
    if (option->type == OPTION_CHOICE) {
        struct word choice;
        for (*value = 0; (choice = choice_at(option, *value)).text; ++*value)
            if (word_is(word, choice.text, choice.length))
                return true;
        return false;
    }
    if (option->type != OPTION_SHARE || !word.length || word.text[word.length - 1] != '%')
        return parse_size(word, value);
    bool sound = parse_decimal((struct word){word.text, word.length - 1}, MILLION / 100, value);
    *value |= PERCENTAGE;
    return sound;
}

static int set_value(const struct kind_option *option, struct word word, uint64_t *value)
{
    if (parse_value(option, word, value) && is_allowed(option, *value))
        return 0;
    if (option->type == OPTION_NUMBER)
        return error_set(
            ERROR_ARGUMENT, "option %s takes a number from %" PRIu64 " to %" PRIu64 ", not '%.*s'",
            option->about.key, option->least, option->most, (int)word.length, word.text);
    return error_set(ERROR_ARGUMENT, "option %s takes %s, not '%.*s'", option->about.key,
                     option->about.values, (int)word.length, word.text);
}

int kind_options_preset(const struct kind *kind, uint64_t values[KIND_OPTIONS])
{
    memset(values, 0, KIND_OPTIONS * sizeof *values);
    for (size_t i = 0; i < kind->option_count; i++) {
        const char *preset = kind->options[i].about.preset;
        TRY(set_value(&kind->options[i], (struct word){preset, strlen(preset)}, &values[i]));
    }
    return 0;
}

static int parse_one(const struct kind *kind, struct word item, uint64_t *values, uint32_t *given)
{
    const char *equals = memchr(item.text, '=', item.length);
    struct word key = {item.text, equals ? (size_t)(equals - item.text) : item.length};
    for (size_t i = 0; i < kind->option_count; i++) {
        const quire_kind_option *about = &kind->options[i].about;
        if (!word_is(key, about->key, strlen(about->key)))
            continue;
        if (!equals)
            return error_set(ERROR_ARGUMENT, "option %s needs a value: %s=%s", about->key,
                             about->key, about->values);
        *given |= 1u << i;
        return set_value(&kind->options[i], (struct word){equals + 1, item.length - key.length - 1},
                         &values[i]);
    }
    error_format("kind %s has no option '%.*s'; it has", kind->name, (int)min_u64(key.length, 100),
                 key.text);
    for (size_t i = 0; i < kind->option_count; i++)
        error_format("%s%s %s", error_message(), i ? "," : "", kind->options[i].about.key);
    return ERROR_ARGUMENT;
}

int kind_options_parse(const struct kind *kind, const char *text, uint64_t values[KIND_OPTIONS])
{
    uint32_t given = 0;
    while (text && *(text += strspn(text, SEPARATORS))) {
        size_t length = strcspn(text, SEPARATORS);
        TRY(parse_one(kind, (struct word){text, length}, values, &given));
        text += length;
    }
    if (kind->imply_options)
        kind->imply_options(values, given);
    return kind->check_options ? kind->check_options(values) : 0;
}

int kind_options_check(const struct kind *kind, const uint64_t values[KIND_OPTIONS])
{
    for (size_t i = 0; i < KIND_OPTIONS; i++)
        if (i < kind->option_count ? !is_allowed(&kind->options[i], values[i]) : values[i] != 0)
            return error_set(ERROR_VERSION, "its options are newer than this Quire knows");
    if (kind->check_options && kind->check_options(values))
        return error_set(ERROR_VERSION, "its options are newer than this Quire knows (%s)",
                         error_message());
    return 0;
}

static int format_value(const struct kind_option *option, uint64_t value, char *text, size_t size)
{
    if (option->type == OPTION_CHOICE) {
        struct word choice = choice_at(option, value);
        return snprintf(text, size, "%.*s", (int)choice.length, choice.text);
    }
    if (option->type == OPTION_NUMBER || !option_is_percentage(value))
        return snprintf(text, size, "%" PRIu64, value);
    uint64_t whole = (value & ~PERCENTAGE) / 10000, fraction = (value & ~PERCENTAGE) % 10000;
    int digits = 4;
    for (; digits && fraction % 10 == 0; digits--)
        fraction /= 10;
    return snprintf(text, size, "%" PRIu64 "%s%.*" PRIu64 "%%", whole, digits ? "." : "", digits,
                    fraction);
}

void kind_options_format(const struct kind *kind, const uint64_t values[KIND_OPTIONS], char *text,
                         size_t size)
{
    text[0] = '\0';
    for (size_t i = 0, used = 0; i < kind->option_count && used < size; i++) {
        if (i + kind->later_options >= kind->option_count && !values[i])
            continue;
        char value[32];
        format_value(&kind->options[i], values[i], value, sizeof value);
        used += (size_t)snprintf(text + used, size - used, "%s%s=%s", i ? " " : "",
                                 kind->options[i].about.key, value);
    }
}

int sized_import(void *own, const void *given, const char *type)
{
    if (!given)
        return 0;
    size_t own_size = *(const size_t *)own, size = *(const size_t *)given;
    if (size <= sizeof size || size > own_size)
        return error_set(ERROR_ARGUMENT,
                         "a %s has a struct_size of %zu: start it from its _INIT macro, with a "
                         "quire.h no later than %s",
                         type, size, QUIRE_VERSION);
    memcpy((char *)own + sizeof size, (const char *)given + sizeof size, size - sizeof size);
    return 0;
}
