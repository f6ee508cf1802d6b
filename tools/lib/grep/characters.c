#include "tools/lib/grep/characters.h"

#include <langinfo.h>
#include <locale.h>
#include <string.h>
#include <wctype.h>

/* Unicode's letters that have a capital, and yet are not that capital's small letter. */
static const uint16_t other_forms[] = {
    0x00B5, 0x0131, 0x017F, 0x01C5, 0x01C8, 0x01CB, 0x01F2, 0x0345, 0x03C2,
    0x03D0, 0x03D1, 0x03D5, 0x03D6, 0x03F0, 0x03F1, 0x03F5, 0x1C80, 0x1C81,
    0x1C82, 0x1C83, 0x1C84, 0x1C85, 0x1C86, 0x1C87, 0x1C88, 0x1E9B, 0x1FBE,
};

bool adopt_locale(void)
{
    if (setlocale(LC_CTYPE, "") && strcmp(nl_langinfo(CODESET), "UTF-8") == 0) {
        setlocale(LC_COLLATE, "");
        return true;
    }
    setlocale(LC_CTYPE, "C");
    return false;
}

size_t character_write(uint32_t code, uint8_t bytes[UTF8_MAX])
{
    if (code < STRAY_BYTE)
        return utf8_write(code, bytes);
    bytes[0] = (uint8_t)(code - STRAY_BYTE);
    return 1;
}

uint32_t character_fold(uint32_t code)
{
    return code < STRAY_BYTE ? towupper(code) : code;
}

static size_t add_case(uint32_t *cases, size_t count, uint32_t code)
{
    if (count == MOST_CASES || character_fold(code) != character_fold(cases[0]))
        return count;
    for (size_t i = 0; i < count; i++)
        if (cases[i] == code)
            return count;
    cases[count] = code;
    return count + 1;
}

size_t character_cases(uint32_t code, uint32_t cases[MOST_CASES])
{
    cases[0] = code;
    if (code >= STRAY_BYTE)
        return 1;
    size_t count = add_case(cases, 1, towupper(code));
    count = add_case(cases, count, towlower(towupper(code)));
    for (size_t i = 0; i < sizeof other_forms / sizeof *other_forms; i++)
        count = add_case(cases, count, other_forms[i]);
    return count;
}

static bool is_word(uint32_t code)
{
    return code == '_' || (code < STRAY_BYTE && iswalnum(code));
}

bool word_before(bool utf8, const uint8_t *line, size_t at)
{
    if (at == 0)
        return false;
    size_t length = 1;
    while (utf8 && length < at && length < UTF8_MAX && (line[at - length] & 0xC0) == 0x80)
        length++;
    uint32_t code;
    return character_read(utf8, line + at - length, length, &code) == length && is_word(code);
}

bool word_after(bool utf8, const uint8_t *line, size_t length, size_t at)
{
    uint32_t code;
    return at < length && character_read(utf8, line + at, length - at, &code) && is_word(code);
}
