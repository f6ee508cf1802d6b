#include "tools/lib/formats/escape.h"

#include "tools/lib/formats/utf8.h"

size_t printable_prefix(const uint8_t *bytes, size_t length, uint8_t stop)
{
    size_t done = 0;
    while (done < length && bytes[done] != stop) {
        uint32_t code = 0;
        size_t step = utf8_read(bytes + done, length - done, &code);
        if (step == 0 || code < 0x20 || (code >= 0x7F && code < 0xA0))
            break;
        done += step;
    }
    return done;
}

size_t escape_byte(uint8_t byte, char text[ESCAPE_MAX])
{
    static const char letters[256] = {['\\'] = '\\', ['\n'] = 'n', ['\r'] = 'r', ['\t'] = 't'};
    static const char digits[] = "0123456789abcdef";
    text[0] = '\\';
    if (letters[byte]) {
        text[1] = letters[byte];
        return 2;
    }
    text[1] = 'x';
    text[2] = digits[byte >> 4];
    text[3] = digits[byte & 15];
    return 4;
}

int hex_value(uint8_t digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    digit |= 0x20;
    return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

bool hex_decode(uint8_t *bytes, size_t *length)
{
    size_t decoded = 0;
    for (size_t i = 0; i < *length; i++) {
        if (bytes[i] == ' ' || bytes[i] == '\t')
            continue;
        int high = hex_value(bytes[i]);
        int low = ++i < *length ? hex_value(bytes[i]) : -1;
        if (high < 0 || low < 0)
            return false;
        bytes[decoded++] = high << 4 | low;
    }
    *length = decoded;
    return true;
}
