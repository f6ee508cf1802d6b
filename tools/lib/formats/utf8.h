/* UTF-8 as Unicode defines it: shortest forms only, no surrogates, nothing past U+10FFFF. */
#ifndef QUIRE_TOOLS_LIB_FORMATS_UTF8_H
#define QUIRE_TOOLS_LIB_FORMATS_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UTF8_MAX 4 /* bytes in a character */
#define UNICODE_REPLACEMENT 0xFFFDu

/* The length of a character that starts with this byte, or 0 if none can. */
size_t utf8_length(uint8_t lead);

/* Reads the character that starts `length` > 0 bytes. Returns its length, or 0 if there is none. */
size_t utf8_read(const uint8_t *bytes, size_t length, uint32_t *code);

/* Returns the number of bytes written. */
size_t utf8_write(uint32_t code, uint8_t bytes[UTF8_MAX]);

/* The length of the longest prefix that is made of whole characters. */
size_t utf8_valid_prefix(const void *bytes, size_t length);

bool is_ascii(const void *bytes, size_t length);

static inline bool utf8_continues(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

static inline bool is_high_surrogate(uint32_t unit)
{
    return (unit & ~0x3FFu) == 0xD800;
}

static inline bool is_low_surrogate(uint32_t unit)
{
    return (unit & ~0x3FFu) == 0xDC00;
}

static inline uint32_t join_surrogates(uint32_t high, uint32_t low)
{
    return 0x10000 + ((high & 0x3FF) << 10) + (low & 0x3FF);
}

#endif
