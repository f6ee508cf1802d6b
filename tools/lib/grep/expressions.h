/*
 * Regular expressions as the C library matches them. It is the authority on what they mean, since
 * GNU grep uses the same code, but it is slow and takes a lock: give each thread its own.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_EXPRESSIONS_H
#define QUIRE_TOOLS_LIB_GREP_EXPRESSIONS_H

#include "tools/lib/grep/lines.h"
#include "tools/lib/grep/settings.h"

/* Starts zeroed. */
struct expressions {
    const struct grep_settings *settings;
    struct re_pattern_buffer *compiled;
    size_t count;
    const char *error; /* sticks; every search then finds nothing */
};

/* Returns NULL, or what is wrong. Free them either way. */
const char *expressions_compile(struct expressions *expressions,
                                const struct grep_settings *settings);
void expressions_free(struct expressions *expressions);

/* The leftmost match from `from` on, and there the longest, that -w and -x allow. */
bool expressions_find(struct expressions *expressions, const struct lines *line, size_t from,
                      struct stretch *match);

/* Which ASCII characters a REGEX_SET holds. False on failure. */
bool expressions_probe_set(const struct grep_settings *settings, const struct regex_node *set,
                           bool members[128]);

#endif
