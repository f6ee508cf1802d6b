/* Characters as a locale has them: UTF-8, or else single bytes of which only ASCII has meaning. */
#ifndef QUIRE_TOOLS_LIB_GREP_CHARACTERS_H
#define QUIRE_TOOLS_LIB_GREP_CHARACTERS_H

#include <locale.h>

#include "tools/lib/base/status.h"
#include "tools/lib/formats/utf8.h"

enum {
    STRAY_BYTE = 0x110000, /* plus its value: the code of a byte above 127 that is no character */
    MOST_CASES = 8
};

struct charset {
    locale_t locale;
    bool utf8;
    bool has_stray_letters; /* a stray byte is part of a word if it would be in Latin-1 */
};

/* `name` is a locale's, or NULL for the environment's. One that is not UTF-8 is taken as "C". */
quire_status charset_open(struct charset *charset, const char *name);

/* Accepts one that is zeroed. */
void charset_close(struct charset *charset);

/* The bytes below this are each a whole character. */
static inline unsigned narrow_bytes(const struct charset *charset)
{
    return charset->utf8 ? 0x80 : 0x100;
}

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
uint32_t character_fold(const struct charset *charset, uint32_t code);

/* All that fold to the same as `code`, which comes first. Returns how many. */
size_t character_cases(const struct charset *charset, uint32_t code, uint32_t cases[MOST_CASES]);

/* Whether it is a letter, a digit or an underscore. */
bool character_is_word(const struct charset *charset, uint32_t code);

/* Whether such a character ends, or starts, at line[at]. */
bool word_before(const struct charset *charset, const uint8_t *line, size_t at);
bool word_after(const struct charset *charset, const uint8_t *line, size_t length, size_t at);

#endif
