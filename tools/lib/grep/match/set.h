/*
 * The characters that a dot, a bracket expression, \w or the like stands for. The C library
 * decides, as it does for GNU grep, since ranges and classes depend on the locale. It is only ever
 * asked about one character, under the calling thread's locale. Threads may share a set.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_MATCH_SET_H
#define QUIRE_TOOLS_LIB_GREP_MATCH_SET_H

#include "tools/lib/grep/settings.h"

struct character_set {
    bool holds_byte[256];               /* for each byte that is a whole character */
    struct re_pattern_buffer *compiled; /* for the other characters; NULL for a dot */
};

/* `node` is a REGEX_SET. Free the set whatever the result. */
quire_status character_set_compile(struct character_set *set, const struct regex_node *node,
                                   const struct grep_settings *settings);
void character_set_free(struct character_set *set);

/* For a character of UTF-8 past ASCII, or a stray byte. It takes about a microsecond. */
bool character_set_holds_wide(const struct character_set *set, uint32_t code);

#endif
