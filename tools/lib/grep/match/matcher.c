#include "tools/lib/grep/match/matcher.h"

#include <string.h>

void matcher_init(struct matcher *matcher, const struct query *query)
{
    *matcher = (struct matcher){.query = query};
}

void matcher_free(struct matcher *matcher)
{
    if (matcher->state)
        matcher->query->engine->close(matcher->state);
    buffer_release(&matcher->converted);
    buffer_release(&matcher->found);
}

quire_status matcher_status(const struct matcher *matcher)
{
    if (matcher->lacks_memory || matcher->converted.failed || matcher->found.failed)
        return failure_memory();
    return matcher->state ? matcher->query->engine->status(matcher->state) : QUIRE_OK;
}

static bool has_state(struct matcher *matcher)
{
    if (!matcher->state && !matcher->lacks_memory)
        matcher->state = matcher->query->engine->open(matcher->query->program);
    matcher->lacks_memory = !matcher->state;
    return matcher->state;
}

static const uint8_t *find_needle(const struct query *query, const uint8_t *bytes, size_t from,
                                  size_t end)
{
    return memmem(bytes + from, end - from, query->needle, query->needle_length);
}

static bool engine_matches(struct matcher *matcher, const struct lines *content)
{
    const struct engine *engine = matcher->query->engine;
    return !engine || (has_state(matcher) && engine->matches(matcher->state, content));
}

bool matcher_matches(struct matcher *matcher, const struct lines *content)
{
    const struct query *query = matcher->query;
    return (!query->needle || find_needle(query, content->bytes, 0, content->length)) &&
           engine_matches(matcher, content);
}

void matcher_find_lines(struct matcher *matcher, const struct lines *text, struct stretch lines,
                        struct buffer *out)
{
    const struct query *query = matcher->query;
    if (!query->needle && query->engine->select) {
        if (has_state(matcher))
            query->engine->select(matcher->state, text, lines, out);
        return;
    }
    for (struct stretch line = {0, lines.start}; line.end < lines.end;) {
        size_t at = line.start = line.end;
        if (query->needle) {
            const uint8_t *found = find_needle(query, text->bytes, at, lines.end);
            if (!found)
                return;
            at = found - text->bytes;
            line.start = start_of_line(text, at);
        }
        line.end = end_of_line(text, at);
        struct lines content = line_as_stored(text, line);
        if (engine_matches(matcher, &content))
            buffer_add(out, &line, sizeof line);
    }
}

void matcher_begin(struct matcher *matcher, const struct lines *content, size_t from)
{
    matcher->content = *content;
    matcher->from = from;
    matcher->is_first = true;
}

bool matcher_next(struct matcher *matcher, struct stretch *match)
{
    const struct query *query = matcher->query;
    const struct lines *content = &matcher->content;
    if (matcher->from >= content->length)
        return false;
    if (!query->engine) {
        const uint8_t *found = find_needle(query, content->bytes, matcher->from, content->length);
        if (!found)
            return false;
        match->start = found - content->bytes;
        match->end = match->start + query->needle_length;
    } else if (!has_state(matcher) || !query->engine->find(matcher->state, content, matcher->from,
                                                           matcher->is_first, match)) {
        return false;
    }
    matcher->from = match->end;
    matcher->is_first = false;
    return true;
}
