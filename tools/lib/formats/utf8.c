#include "tools/lib/formats/utf8.h"

#include <string.h>

size_t utf8_length(uint8_t lead)
{
    if (lead < 0x80)
        return 1;
    if (lead < 0xC2 || lead > 0xF4)
        return 0;
    return 2 + (lead >= 0xE0) + (lead >= 0xF0);
}

size_t utf8_read(const uint8_t *bytes, size_t length, uint32_t *code)
{
    static const uint32_t least[UTF8_MAX + 1] = {0, 0, 0x80, 0x800, 0x10000};
    size_t n = utf8_length(bytes[0]);
    if (n == 0 || n > length)
        return 0;

    uint32_t value = n == 1 ? bytes[0] : bytes[0] & (0x7Fu >> n);
    for (size_t i = 1; i < n; i++) {
        if (!utf8_continues(bytes[i]))
            return 0;
        value = value << 6 | (bytes[i] & 0x3F);
    }
    if (value < least[n] || value > 0x10FFFF || is_high_surrogate(value) || is_low_surrogate(value))
        return 0;
    *code = value;
    return n;
}

size_t utf8_write(uint32_t code, uint8_t bytes[UTF8_MAX])
{
    static const uint8_t lead[UTF8_MAX + 1] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t n = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    for (size_t i = n - 1; i > 0; i--) {
        bytes[i] = 0x80 | (code & 0x3F);
        code >>= 6;
    }
    bytes[0] = lead[n] | code;
    return n;
}

static bool starts_with_ascii_word(const uint8_t *bytes, size_t length)
{
    uint64_t word;
    if (length < sizeof word)
        return false;
    memcpy(&word, bytes, sizeof word);
    return (word & 0x8080808080808080u) == 0;
}

size_t utf8_valid_prefix(const void *bytes, size_t length)
{
    const uint8_t *text = bytes;
    size_t done = 0;
    while (done < length) {
        uint32_t code;
        size_t step = starts_with_ascii_word(text + done, length - done)
                          ? sizeof(uint64_t)
                          : utf8_read(text + done, length - done, &code);
        if (step == 0)
            break;
        done += step;
    }
    return done;
}

bool is_ascii(const void *bytes, size_t length)
{
    const uint8_t *text = bytes;
    size_t at = 0;
    while (at < length && starts_with_ascii_word(text + at, length - at))
        at += sizeof(uint64_t);
    while (at < length && text[at] < 0x80)
        at++;
    return at == length;
}
