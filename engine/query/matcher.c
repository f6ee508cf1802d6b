#include "engine/query/matcher.h"

#include <string.h>

static size_t extend(const struct matcher *matcher, size_t matched, uint8_t byte)
{
    while (matched && matcher->pattern[matched] != byte)
        matched = matcher->borders[matched - 1];
    return matched + (matcher->pattern[matched] == byte);
}

void matcher_init(struct matcher *matcher, const uint8_t *pattern, size_t length, uint32_t *borders)
{
    *matcher = (struct matcher){pattern, length, borders, 0};
    borders[0] = 0;
    for (size_t i = 1; i < length; i++)
        borders[i] = (uint32_t)extend(matcher, borders[i - 1], pattern[i]);
}

bool matcher_next(struct matcher *matcher, const uint8_t **at, const uint8_t *end)
{
    for (const uint8_t *next = *at; next < end;) {
        if (!matcher->matched && !(next = memchr(next, matcher->pattern[0], (size_t)(end - next))))
            break;
        matcher->matched = extend(matcher, matcher->matched, *next++);
        if (matcher->matched == matcher->length) {
            matcher->matched = matcher->borders[matcher->length - 1];
            *at = next;
            return true;
        }
    }
    *at = end;
    return false;
}
