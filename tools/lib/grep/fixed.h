/* Fixed strings, any number of them, as a trie of their characters. Threads may share it. */
#ifndef QUIRE_TOOLS_LIB_GREP_FIXED_H
#define QUIRE_TOOLS_LIB_GREP_FIXED_H

#include "tools/lib/grep/lines.h"
#include "tools/lib/grep/settings.h"

struct fixed_strings;

/* NULL if out of memory. */
struct fixed_strings *fixed_compile(const struct grep_settings *settings);
void fixed_free(struct fixed_strings *strings);

/* The leftmost match from `from` on, and there the longest, that -w and -x allow. */
bool fixed_find(const struct fixed_strings *strings, const struct lines *line, size_t from,
                struct stretch *match);

#endif
