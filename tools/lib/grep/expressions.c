#include "tools/lib/grep/expressions.h"

#include <limits.h>
#include <pthread.h>
#include <regex.h>
#include <stdlib.h>

#include "tools/lib/grep/characters.h"

static const char no_memory[] = "out of memory";

/* The C library takes the syntax from a variable of the whole process. */
static const char *compile(const struct grep_settings *settings, const uint8_t *pattern,
                           size_t length, regex_t *compiled)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    reg_syntax_t syntax = settings->syntax == REGEX_BASIC ? RE_SYNTAX_GREP : RE_SYNTAX_EGREP;
    pthread_mutex_lock(&lock);
    reg_syntax_t others = re_set_syntax(syntax | (settings->ignore_case ? RE_ICASE : 0));
    const char *error = re_compile_pattern((const char *)pattern, length, compiled);
    re_set_syntax(others);
    pthread_mutex_unlock(&lock);
    return error;
}

static const char *compile_each(struct expressions *expressions, const struct lines *patterns)
{
    size_t count = newlines_within(patterns, 0, patterns->length);
    if (count && !(expressions->compiled = calloc(count, sizeof *expressions->compiled)))
        return no_memory;
    for (size_t at = 0, end; expressions->count < count; at = end) {
        end = end_of_line(patterns, at);
        regex_t *compiled = &expressions->compiled[expressions->count++];
        if (!(compiled->fastmap = malloc(UCHAR_MAX + 1)))
            return no_memory;
        const char *error =
            compile(expressions->settings, patterns->bytes + at, end - at - 1, compiled);
        if (error)
            return error;
    }
    return NULL;
}

const char *expressions_compile(struct expressions *expressions,
                                const struct grep_settings *settings)
{
    struct lines patterns = {settings->patterns.bytes, settings->patterns.length, 0};
    expressions->settings = settings;
    return expressions->error = compile_each(expressions, &patterns);
}

void expressions_free(struct expressions *expressions)
{
    for (size_t i = 0; i < expressions->count; i++)
        regfree(&expressions->compiled[i]);
    free(expressions->compiled);
    *expressions = (struct expressions){0};
}

static bool found(struct expressions *expressions, regoff_t result)
{
    if (result < -1)
        expressions->error = no_memory;
    return result >= 0;
}

/* Makes match->end that of the longest match at match->start that stays within `limit`. */
static bool longest_within(struct expressions *expressions, regex_t *compiled,
                           const struct lines *line, size_t limit, struct stretch *match)
{
    compiled->not_eol = limit < line->length;
    regoff_t length = re_match(compiled, (const char *)line->bytes, (regoff_t)limit,
                               (regoff_t)match->start, NULL);
    compiled->not_eol = false;
    if (!found(expressions, length))
        return false;
    match->end = match->start + length;
    return true;
}

/* Shortens a match, though never to nothing, until it is a whole word. */
static bool fit_to_word(struct expressions *expressions, regex_t *compiled,
                        const struct lines *line, struct stretch *match)
{
    const struct charset *charset = &expressions->settings->charset;
    if (word_before(charset, line->bytes, match->start))
        return false;
    while (word_after(charset, line->bytes, line->length, match->end))
        if (match->end == match->start ||
            !longest_within(expressions, compiled, line, match->end - 1, match) ||
            match->end == match->start)
            return false;
    return true;
}

static bool find_one(struct expressions *expressions, regex_t *compiled, const struct lines *line,
                     size_t from, struct stretch *match)
{
    const struct grep_settings *settings = expressions->settings;
    if (settings->whole_lines) {
        match->start = 0;
        return from == 0 && longest_within(expressions, compiled, line, line->length, match) &&
               match->end == line->length;
    }
    for (; from <= line->length; from = match->start + 1) {
        regoff_t start = re_search(compiled, (const char *)line->bytes, (regoff_t)line->length,
                                   (regoff_t)from, (regoff_t)(line->length - from), NULL);
        if (!found(expressions, start))
            return false;
        match->start = start;
        if (longest_within(expressions, compiled, line, line->length, match) &&
            (!settings->words || fit_to_word(expressions, compiled, line, match)))
            return true;
    }
    return false;
}

bool expressions_find(struct expressions *expressions, const struct lines *line, size_t from,
                      struct stretch *match)
{
    if (line->length >= INT_MAX)
        expressions->error = "a line is too long for a regular expression";
    bool any = false;
    for (size_t i = 0; i < expressions->count && !expressions->error; i++) {
        struct stretch next;
        if (find_one(expressions, &expressions->compiled[i], line, from, &next) &&
            (!any || next.start < match->start ||
             (next.start == match->start && next.end > match->end))) {
            *match = next;
            any = true;
        }
    }
    return any && !expressions->error;
}

bool expressions_probe_set(const struct grep_settings *settings, const struct regex_node *set,
                           bool members[128])
{
    regex_t compiled = {0};
    bool sound = !compile(settings, set->text, set->length, &compiled);
    for (int code = 0; sound && code < 128; code++) {
        char character = (char)code;
        regoff_t length = re_match(&compiled, &character, 1, 0, NULL);
        members[code] = length == 1;
        sound = length >= -1;
    }
    regfree(&compiled);
    return sound;
}
