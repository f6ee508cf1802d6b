#include "tools/lib/grep/characters.h"

#include <langinfo.h>
#include <string.h>
#include <wctype.h>

/* Unicode's letters that have a capital, and yet are not that capital's small letter. */
static const uint16_t other_forms[] = {
    0x00B5, 0x0131, 0x017F, 0x01C5, 0x01C8, 0x01CB, 0x01F2, 0x0345, 0x03C2,
    0x03D0, 0x03D1, 0x03D5, 0x03D6, 0x03F0, 0x03F1, 0x03F5, 0x1C80, 0x1C81,
    0x1C82, 0x1C83, 0x1C84, 0x1C85, 0x1C86, 0x1C87, 0x1C88, 0x1E9B, 0x1FBE,
};

quire_status charset_open(struct charset *charset, const char *name)
{
    locale_t locale = newlocale(LC_CTYPE_MASK, name ? name : "", (locale_t)0);
    if (!locale && name && name[0])
        return failure(QUIRE_E_ARGUMENT, "there is no locale '%s'", name);
    *charset = (struct charset){0};
    charset->utf8 = locale && strcmp(nl_langinfo_l(CODESET, locale), "UTF-8") == 0;
    if (charset->utf8) {
        locale_t collating = newlocale(LC_COLLATE_MASK, name ? name : "", locale);
        charset->locale = collating ? collating : locale;
        return QUIRE_OK;
    }
    if (locale)
        freelocale(locale);
    charset->locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return charset->locale ? QUIRE_OK : failure_memory();
}

void charset_close(struct charset *charset)
{
    if (charset->locale)
        freelocale(charset->locale);
    *charset = (struct charset){0};
}

size_t character_write(uint32_t code, uint8_t bytes[UTF8_MAX])
{
    if (code < STRAY_BYTE)
        return utf8_write(code, bytes);
    bytes[0] = (uint8_t)(code - STRAY_BYTE);
    return 1;
}

uint32_t character_fold(const struct charset *charset, uint32_t code)
{
    return code < STRAY_BYTE ? towupper_l(code, charset->locale) : code;
}

static size_t add_case(const struct charset *charset, uint32_t *cases, size_t count, uint32_t code)
{
    if (count == MOST_CASES || character_fold(charset, code) != character_fold(charset, cases[0]))
        return count;
    for (size_t i = 0; i < count; i++)
        if (cases[i] == code)
            return count;
    cases[count] = code;
    return count + 1;
}

size_t character_cases(const struct charset *charset, uint32_t code, uint32_t cases[MOST_CASES])
{
    cases[0] = code;
    if (code >= STRAY_BYTE)
        return 1;
    size_t count = add_case(charset, cases, 1, character_fold(charset, code));
    count =
        add_case(charset, cases, count, towlower_l(character_fold(charset, code), charset->locale));
    for (size_t i = 0; i < sizeof other_forms / sizeof *other_forms; i++)
        count = add_case(charset, cases, count, other_forms[i]);
    return count;
}

bool character_is_word(const struct charset *charset, uint32_t code)
{
    if (code >= STRAY_BYTE && charset->has_stray_letters)
        code -= STRAY_BYTE;
    return code == '_' || (code < STRAY_BYTE && iswalnum_l(code, charset->locale));
}

bool word_before(const struct charset *charset, const uint8_t *line, size_t at)
{
    if (at == 0)
        return false;
    size_t length = 1;
    while (charset->utf8 && length < at && length < UTF8_MAX && (line[at - length] & 0xC0) == 0x80)
        length++;
    uint32_t code;
    if (character_read(charset->utf8, line + at - length, length, &code) != length)
        character_read(false, line + at - 1, 1, &code);
    return character_is_word(charset, code);
}

bool word_after(const struct charset *charset, const uint8_t *line, size_t length, size_t at)
{
    uint32_t code;
    return at < length && character_read(charset->utf8, line + at, length - at, &code) &&
           character_is_word(charset, code);
}
