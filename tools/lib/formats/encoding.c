/*
 * Conversion is done here and not by iconv, which loads a shared object for each encoding: that
 * would take longer than the query that needs it.
 */
#include "tools/lib/formats/encoding.h"

#include <string.h>

static const struct mark {
    uint32_t encoding;
    const char *name;
    const char *bytes;
} marks[] = {
    {QUIRE_DOCUMENT_UTF8_BOM, "utf-8-bom", "\xEF\xBB\xBF"},
    {QUIRE_DOCUMENT_UTF16LE, "utf-16le", "\xFF\xFE"},
    {QUIRE_DOCUMENT_UTF16BE, "utf-16be", "\xFE\xFF"},
    {QUIRE_DOCUMENT_WINDOWS_1252, "windows-1252", ""},
    {0, "none", ""},
};

/* Bytes 0x80 to 0x9F, where Windows-1252 departs from Latin-1. The five gaps map to themselves. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

static uint32_t windows_1252_code(uint8_t byte)
{
    return byte >= 0x80 && byte < 0xA0 ? windows_1252[byte - 0x80] : byte;
}

bool windows_1252_defines(uint8_t byte)
{
    uint32_t code = windows_1252_code(byte);
    return code < 0x80 || code >= 0xA0;
}

static uint32_t utf16_unit(uint32_t encoding, uint8_t first, uint8_t second)
{
    return encoding == QUIRE_DOCUMENT_UTF16LE ? second << 8 | first : first << 8 | second;
}

/* ---- Telling encodings apart -------------------------------------------------------------- */

static const struct mark *mark_of(uint32_t encoding)
{
    const struct mark *mark = marks;
    while (mark->encoding && mark->encoding != encoding)
        mark++;
    return mark;
}

const char *encoding_name(uint32_t encoding)
{
    return mark_of(encoding)->name;
}

size_t encoding_mark_length(uint32_t encoding, const void *bytes, size_t length)
{
    const char *mark = mark_of(encoding)->bytes;
    size_t n = strlen(mark);
    return n > 0 && length >= n && memcmp(bytes, mark, n) == 0 ? n : 0;
}

bool starts_with_utf32_mark(const void *bytes, size_t length)
{
    return length >= 4 &&
           (memcmp(bytes, "\xFF\xFE\0\0", 4) == 0 || memcmp(bytes, "\0\0\xFE\xFF", 4) == 0);
}

uint32_t encoding_from_mark(const void *bytes, size_t length)
{
    if (starts_with_utf32_mark(bytes, length))
        return 0;
    const struct mark *mark = marks;
    while (mark->encoding && encoding_mark_length(mark->encoding, bytes, length) == 0)
        mark++;
    return mark->encoding;
}

/* At least four units, three quarters of them ASCII, and no control but white space. */
static bool looks_like_utf16(uint32_t encoding, const uint8_t *bytes, size_t length)
{
    size_t units = length / 2;
    size_t ascii = 0;
    for (size_t i = 0; i < units; i++) {
        uint32_t unit = utf16_unit(encoding, bytes[2 * i], bytes[2 * i + 1]);
        if (unit < ' ' && (unit < '\t' || unit > '\r'))
            return false;
        ascii += unit < 0x7F;
    }
    return units >= 4 && ascii * 4 >= units * 3;
}

uint32_t encoding_from_start(const void *bytes, size_t length)
{
    uint32_t declared = encoding_from_mark(bytes, length);
    if (declared)
        return declared;
    if (length > ENCODING_START)
        length = ENCODING_START;
    if (looks_like_utf16(QUIRE_DOCUMENT_UTF16LE, bytes, length))
        return QUIRE_DOCUMENT_UTF16LE;
    return looks_like_utf16(QUIRE_DOCUMENT_UTF16BE, bytes, length) ? QUIRE_DOCUMENT_UTF16BE : 0;
}

/* ---- From UTF-8 --------------------------------------------------------------------------- */

static bool add_utf16_unit(uint32_t encoding, uint32_t unit, struct buffer *out)
{
    bool little = encoding == QUIRE_DOCUMENT_UTF16LE;
    uint8_t bytes[2] = {little ? unit : unit >> 8, little ? unit >> 8 : unit};
    return buffer_add(out, bytes, sizeof bytes);
}

static bool add_utf16(uint32_t encoding, uint32_t code, struct buffer *out)
{
    if (code < 0x10000)
        return add_utf16_unit(encoding, code, out);
    return add_utf16_unit(encoding, 0xD800 + ((code - 0x10000) >> 10), out) &&
           add_utf16_unit(encoding, 0xDC00 + (code & 0x3FF), out);
}

static bool add_windows_1252(uint32_t code, struct buffer *out)
{
    if (code <= 0xFF && windows_1252_code(code) == code)
        return buffer_add_byte(out, code);
    for (uint8_t byte = 0x80; byte < 0xA0; byte++)
        if (windows_1252_code(byte) == code)
            return buffer_add_byte(out, byte);
    return false;
}

static bool is_converted(uint32_t encoding)
{
    return (encoding & (ENCODING_UTF16 | QUIRE_DOCUMENT_WINDOWS_1252)) != 0;
}

bool encoding_from_utf8(uint32_t encoding, const void *text, size_t length, struct buffer *out)
{
    if (utf8_valid_prefix(text, length) < length)
        return false;
    if (!is_converted(encoding))
        return buffer_add(out, text, length);

    for (size_t done = 0; done < length;) {
        uint32_t code = 0;
        done += utf8_read((const uint8_t *)text + done, length - done, &code);
        if (!(encoding & ENCODING_UTF16 ? add_utf16(encoding, code, out)
                                        : add_windows_1252(code, out)))
            return false;
    }
    return !out->failed;
}

/* ---- To UTF-8 ----------------------------------------------------------------------------- */

/* Returns the number of bytes written: at most a replacement and a character. */
static size_t take_utf16_byte(struct transcoder *transcoder, uint8_t byte, uint8_t *out)
{
    transcoder->has_odd_byte = !transcoder->has_odd_byte;
    if (transcoder->has_odd_byte) {
        transcoder->odd_byte = byte;
        return 0;
    }
    uint32_t unit = utf16_unit(transcoder->encoding, transcoder->odd_byte, byte);
    uint32_t high = transcoder->high_surrogate;
    transcoder->high_surrogate = is_high_surrogate(unit) ? unit : 0;
    if (is_low_surrogate(unit))
        return utf8_write(high ? join_surrogates(high, unit) : UNICODE_REPLACEMENT, out);

    size_t n = high ? utf8_write(UNICODE_REPLACEMENT, out) : 0;
    return is_high_surrogate(unit) ? n : n + utf8_write(unit, out + n);
}

bool transcoder_feed(struct transcoder *transcoder, const void *bytes, size_t length,
                     struct buffer *out)
{
    if (!is_converted(transcoder->encoding))
        return buffer_add(out, bytes, length);

    const uint8_t *in = bytes;
    for (size_t i = 0; i < length; i++) {
        uint8_t *room = buffer_room(out, 2 * UTF8_MAX);
        if (!room)
            return false;
        out->length += transcoder->encoding & ENCODING_UTF16
                           ? take_utf16_byte(transcoder, in[i], room)
                           : utf8_write(windows_1252_code(in[i]), room);
    }
    return !out->failed;
}

bool transcoder_finish(struct transcoder *transcoder, struct buffer *out)
{
    uint8_t replacement[UTF8_MAX];
    bool cut_short = transcoder->high_surrogate || transcoder->has_odd_byte;
    *transcoder = (struct transcoder){.encoding = transcoder->encoding};
    size_t length = cut_short ? utf8_write(UNICODE_REPLACEMENT, replacement) : 0;
    return buffer_add(out, replacement, length);
}

bool encoding_to_utf8(uint32_t encoding, const void *bytes, size_t length, struct buffer *out)
{
    struct transcoder transcoder = {.encoding = encoding};
    return transcoder_feed(&transcoder, bytes, length, out) && transcoder_finish(&transcoder, out);
}
