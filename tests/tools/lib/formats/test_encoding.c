#include "tests/support/fixture.h"

#include <iconv.h>
#include <string.h>

#include "tools/lib/formats/detector.h"

/* The C library's conversion from UTF-8, or 0 if it has none for this text. */
static size_t convert(iconv_t converter, uint8_t *text, size_t length, char out[UTF8_MAX])
{
    size_t room = UTF8_MAX;
    if (iconv(converter, (char **)&text, &length, &out, &room) == (size_t)-1)
        return 0;
    return UTF8_MAX - room;
}

static void check_against_iconv(uint32_t encoding)
{
    iconv_t converter = iconv_open(encoding_name(encoding), "utf-8");
    if ((intptr_t)converter == -1)
        skip();
    struct buffer encoded = {0};
    struct buffer decoded = {0};
    for (uint32_t code = 0; code <= 0x10FFFF; code += code < 0x3000 ? 1 : 61) {
        if (is_high_surrogate(code) || is_low_surrogate(code) || (code >= 0x80 && code < 0xA0))
            continue;
        uint8_t text[UTF8_MAX];
        char expected[UTF8_MAX];
        size_t length = utf8_write(code, text);
        size_t expected_length = convert(converter, text, length, expected);
        encoded.length = decoded.length = 0;
        assert_int_equal(encoding_from_utf8(encoding, text, length, &encoded), expected_length > 0);
        if (expected_length == 0)
            continue;
        assert_int_equal(encoded.length, expected_length);
        assert_memory_equal(encoded.bytes, expected, expected_length);
        assert_true(encoding_to_utf8(encoding, encoded.bytes, encoded.length, &decoded));
        assert_int_equal(decoded.length, length);
        assert_memory_equal(decoded.bytes, text, length);
    }
    buffer_release(&encoded);
    buffer_release(&decoded);
    iconv_close(converter);
}

static void conversions_agree_with_iconv(void **state)
{
    (void)state;
    check_against_iconv(QUIRE_DOCUMENT_UTF16LE);
    check_against_iconv(QUIRE_DOCUMENT_UTF16BE);
    check_against_iconv(QUIRE_DOCUMENT_WINDOWS_1252);
}

static void malformed_text(void **state)
{
    static const char *const bad[] = {"\x80",         "\xC0\x80",         "\xE0\x9F\xBF",
                                      "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xC3z",
                                      "\xE2\x82"};
    (void)state;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(utf8_valid_prefix(bad[i], strlen(bad[i])), 0);
    assert_int_equal(utf8_valid_prefix("0123456789\xC3\xA9\xFF", 13), 12);

    struct buffer out = {0};
    assert_true(encoding_to_utf8(QUIRE_DOCUMENT_UTF16BE, "\xD8\x3D\0z\xDE\0\0", 7, &out));
    assert_string_equal(buffer_text(&out), "\xEF\xBF\xBDz\xEF\xBF\xBD\xEF\xBF\xBD");
    buffer_release(&out);
}

static void check_detection(const char *bytes, size_t length, uint32_t expected)
{
    for (size_t cut = 0; cut <= length; cut++) {
        struct detector detector = {0};
        detector_feed(&detector, bytes, cut);
        detector_feed(&detector, bytes + cut, length - cut);
        assert_int_equal(detector_result(&detector), expected);
    }
}
#define DETECTS(literal, expected) check_detection(literal, sizeof(literal) - 1, expected)
#define FILLER "A line of ASCII that is longer than one block of the detector's fast path.\r\n"

static void detection(void **state)
{
    (void)state;
    DETECTS("", 0);
    DETECTS(FILLER "caf\xC3\xA9 \xF0\x9F\x98\x80" FILLER, 0);
    DETECTS(FILLER "caf\xC3\xA9 and one stray \xFF", 0);
    DETECTS(FILLER "caf\xE9", QUIRE_DOCUMENT_WINDOWS_1252);
    DETECTS("\xC3" FILLER "\xA9\033[0m", QUIRE_DOCUMENT_WINDOWS_1252);
    DETECTS("caf\xE9" FILLER "\1" FILLER, 0);
    DETECTS("caf\xE9 \x81", 0);
    DETECTS("\xEF\xBB\xBFz", QUIRE_DOCUMENT_UTF8_BOM);
    DETECTS("\xFF\xFEz\0", QUIRE_DOCUMENT_UTF16LE);
    DETECTS("\xFE\xFF\0z", QUIRE_DOCUMENT_UTF16BE);
    DETECTS("\xFF\xFE\0\0z\0\0\0", 0);
    DETECTS("w\0x\0y\0\n\0", QUIRE_DOCUMENT_UTF16LE);
    DETECTS("w\0x\0y\0z\0\n", 0);
    DETECTS("\1\0\2\0\3\0\4\0", 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conversions_agree_with_iconv),
        cmocka_unit_test(malformed_text),
        cmocka_unit_test(detection),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
