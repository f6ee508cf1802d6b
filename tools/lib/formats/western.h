/*
 * Tells Windows-1252 from other code pages, which use the same bytes. Western languages put their
 * few letters past ASCII among many of ASCII. Cyrillic, Greek, Hebrew, Arabic and the languages of
 * East Asia make whole words of such bytes, and Polish has letters where Windows-1252 has signs.
 * Czech and Turkish cannot be told from it in this way.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_WESTERN_H
#define QUIRE_TOOLS_LIB_FORMATS_WESTERN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a text's bytes have shown so far. Starts zeroed. */
struct western {
    uint64_t high;    /* bytes past ASCII, in the runs of them that have ended */
    uint64_t foreign; /* those of them in runs that Western text would hardly have */

    /* The run in hand. */
    uint64_t length, letters;
    bool is_varied, has_sign, follows_letter;
    uint8_t last; /* byte, of any value */
};

void western_take(struct western *western, uint8_t byte);
bool western_result(struct western western);

/* Both at once. */
bool looks_western(const uint8_t *bytes, size_t length);

#endif
