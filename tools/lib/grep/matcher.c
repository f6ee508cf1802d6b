/*
 * Matching has two steps. A fast one, memmem() or the sieve, skips to a line that may match. Unless
 * it is sure, an exact one then judges that line: the trie for fixed strings, and the C library for
 * regular expressions.
 */
#include "tools/lib/grep/matcher.h"

#include <string.h>

#include "tools/lib/grep/characters.h"
#include "tools/lib/grep/fixed.h"
#include "tools/lib/grep/sieve.h"

enum {
    SIEVED_STRINGS = 32, /* the sieve tries alternatives in turn, so more are left to the trie */
    SIEVED_BYTES = 4096
};

static bool has_operators(const struct grep_settings *settings)
{
    const struct buffer *patterns = &settings->patterns;
    for (size_t i = 0; settings->syntax != REGEX_FIXED && i < patterns->length; i++)
        if (patterns->bytes[i] && strchr("\\.[*^$+?{(|", patterns->bytes[i]))
            return true;
    return false;
}

static quire_status compile_fixed(struct query *query)
{
    const struct grep_settings *settings = query->settings;
    struct lines patterns = {settings->patterns.bytes, settings->patterns.length, 0};
    struct literal_set all = {.shortest = SIZE_MAX};
    for (size_t at = 0, end; at < patterns.length; at = end, all.count++) {
        end = end_of_line(&patterns, at);
        if (end - at - 1 < all.shortest)
            all.shortest = end - at - 1;
    }
    if (all.count && all.shortest && buffer_add(&all.text, patterns.bytes, patterns.length))
        query->required.clauses[query->required.count++] = all;

    query->one_string = all.count == 1 && all.shortest && !settings->ignore_case;
    if (!query->one_string && all.count <= SIEVED_STRINGS && patterns.length <= SIEVED_BYTES) {
        struct regex regex;
        if (!regex_parse(&regex, patterns.bytes, patterns.length, REGEX_FIXED,
                         settings->charset.utf8))
            query->sieve = sieve_compile(&regex, settings);
        regex_free(&regex);
    }
    return (query->fixed = fixed_compile(settings)) ? QUIRE_OK : failure_memory();
}

static quire_status compile_expressions(struct query *query)
{
    const struct grep_settings *settings = query->settings;
    struct regex regex;
    struct expressions check = {0};
    const char *error = regex_parse(&regex, settings->patterns.bytes, settings->patterns.length,
                                    settings->syntax, settings->charset.utf8);
    if (!error)
        error = expressions_compile(&check, settings);
    if (!error) {
        regex_literals(&regex, &query->required);
        query->sieve = sieve_compile(&regex, settings);
    }
    expressions_free(&check);
    regex_free(&regex);
    return error ? failure(QUIRE_E_ARGUMENT, "bad regular expression: %s", error) : QUIRE_OK;
}

quire_status query_compile(struct query *query, const struct grep_settings *settings)
{
    *query = (struct query){.settings = settings};
    return has_operators(settings) ? compile_expressions(query) : compile_fixed(query);
}

void query_free(struct query *query)
{
    fixed_free(query->fixed);
    sieve_free(query->sieve);
    regex_literals_free(&query->required);
}

void matcher_init(struct matcher *matcher, const struct query *query)
{
    *matcher = (struct matcher){.query = query, .sieve = sieve_start(query->sieve)};
}

void matcher_free(struct matcher *matcher)
{
    sieve_stop(matcher->sieve);
    expressions_free(&matcher->expressions);
    buffer_release(&matcher->converted);
}

quire_status matcher_status(const struct matcher *matcher)
{
    if (matcher->expressions.error)
        return failure(QUIRE_E_MEMORY, "%s", matcher->expressions.error);
    return matcher->converted.failed ? failure_memory() : QUIRE_OK;
}

static bool find_exactly(struct matcher *matcher, const struct lines *line, size_t from,
                         struct stretch *match)
{
    if (matcher->query->fixed)
        return fixed_find(matcher->query->fixed, line, from, match);
    if (!matcher->expressions.settings)
        expressions_compile(&matcher->expressions, matcher->query->settings);
    return expressions_find(&matcher->expressions, line, from, match);
}

bool matcher_next(struct matcher *matcher, const struct lines *line, size_t from,
                  struct stretch *match)
{
    while (from < line->length && find_exactly(matcher, line, from, match)) {
        if (match->end > match->start)
            return true;
        if (match->start == line->length)
            break;
        uint32_t code;
        from = match->start + character_read(matcher->query->settings->charset.utf8,
                                             line->bytes + match->start,
                                             line->length - match->start, &code);
    }
    return false;
}

static enum sieve_verdict find_roughly(struct matcher *matcher, const struct lines *text,
                                       size_t from, size_t *at)
{
    const struct grep_settings *settings = matcher->query->settings;
    *at = from;
    if (!matcher->query->one_string)
        return matcher->sieve ? sieve_find(matcher->sieve, text, from, at) : SIEVE_GAVE_UP;
    const uint8_t *pattern = settings->patterns.bytes;
    size_t length = settings->patterns.length - 1;
    const uint8_t *found = memmem(text->bytes + from, text->length - from, pattern, length);
    if (!found)
        return SIEVE_NO_MATCH;
    *at = found - text->bytes;
    bool cuts_no_character = !settings->charset.utf8 || (pattern[0] | pattern[length - 1]) < 0x80;
    return cuts_no_character && !settings->words && !settings->whole_lines ? SIEVE_MATCH
                                                                           : SIEVE_MAYBE;
}

static bool line_matches(struct matcher *matcher, const struct lines *text, struct stretch line,
                         enum sieve_verdict verdict)
{
    if (verdict == SIEVE_MATCH)
        return true;
    struct lines content = line_content(text, line, &matcher->converted);
    struct stretch match;
    if (verdict == SIEVE_GAVE_UP)
        verdict = find_roughly(matcher, &content, 0, &match.start);
    return verdict == SIEVE_MATCH ||
           (verdict != SIEVE_NO_MATCH && find_exactly(matcher, &content, 0, &match));
}

/*
 * The first line from `from` on that matches, or an empty one at the end. *line_by_line is set once
 * the fast step cannot take many lines at once.
 */
static struct stretch next_matching_line(struct matcher *matcher, const struct lines *text,
                                         size_t from, bool *line_by_line)
{
    while (from < text->length) {
        size_t at = from;
        enum sieve_verdict verdict =
            *line_by_line ? SIEVE_GAVE_UP : find_roughly(matcher, text, from, &at);
        *line_by_line = verdict == SIEVE_GAVE_UP;
        if (verdict == SIEVE_NO_MATCH)
            break;
        struct stretch line = {at > from ? start_of_line(text, at) : from, end_of_line(text, at)};
        if (line.start < text->length && line_matches(matcher, text, line, verdict))
            return line;
        from = line.end;
    }
    return (struct stretch){text->length, text->length};
}

void matcher_select(struct matcher *matcher, const struct lines *text, struct buffer *runs)
{
    const struct grep_settings *settings = matcher->query->settings;
    bool line_by_line = text->encoding != 0;
    struct stretch run = {0, 0};
    for (size_t from = 0; from < text->length;) {
        struct stretch line = next_matching_line(matcher, text, from, &line_by_line);
        struct stretch selected = settings->invert ? (struct stretch){from, line.start} : line;
        from = line.end;
        if (selected.start == selected.end)
            continue;
        if (selected.start > run.end) {
            if (run.end)
                buffer_add(runs, &run, sizeof run);
            run.start = selected.start;
        }
        run.end = selected.end;
        if (stops_at_first_line(settings))
            break;
    }
    if (run.end)
        buffer_add(runs, &run, sizeof run);
}
