/* Characters as the locale has them: UTF-8 if `utf8`, and otherwise single bytes. */
#ifndef QUIRE_TOOLS_LIB_GREP_CHARACTERS_H
#define QUIRE_TOOLS_LIB_GREP_CHARACTERS_H

#include "tools/lib/formats/utf8.h"

enum {
    STRAY_BYTE = 0x110000, /* plus its value: the code of a byte above 127 that is no character */
    MOST_CASES = 8
};

/* Adopts the user's locale if it is UTF-8, and says whether it is. */
bool adopt_locale(void);

/* Reads the character that starts `length` > 0 bytes, and returns its length. */
static inline size_t character_read(bool utf8, const uint8_t *bytes, size_t length, uint32_t *code)
{
    size_t taken = utf8 && bytes[0] >= 0x80 ? utf8_read(bytes, length, code) : 0;
    if (taken)
        return taken;
    *code = bytes[0] < 0x80 ? bytes[0] : STRAY_BYTE + bytes[0];
    return 1;
}

size_t character_write(uint32_t code, uint8_t bytes[UTF8_MAX]);

/* Two characters differ only in case if this makes them equal. */
uint32_t character_fold(uint32_t code);

/* All that fold to the same as `code`, which comes first. Returns how many. */
size_t character_cases(uint32_t code, uint32_t cases[MOST_CASES]);

/* Whether a letter, a digit or an underscore ends, or starts, at line[at]. */
bool word_before(bool utf8, const uint8_t *line, size_t at);
bool word_after(bool utf8, const uint8_t *line, size_t length, size_t at);

#endif
