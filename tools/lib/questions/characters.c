/* Characters in a search that otherwise knows only bytes: their cases, and where they end. */
#include "tools/lib/grep/characters.h"

#include <stdlib.h>

#include "tools/lib/quire_tools/questions.h"

_Static_assert(MOST_CASES <= QUIRE_MAX_SPELLINGS, "every case must be a spelling");

struct quire_cases {
    struct charset charset;
};

quire_status quire_cases_open(const char *locale, quire_cases **cases)
{
    if (!cases)
        return failure(QUIRE_E_ARGUMENT, "quire_cases_open needs a place for its result");
    *cases = calloc(1, sizeof **cases);
    if (!*cases)
        return failure_memory();
    quire_status status = charset_open(&(*cases)->charset, locale);
    if (status != QUIRE_OK) {
        quire_cases_close(*cases);
        *cases = NULL;
    }
    return status;
}

void quire_cases_close(quire_cases *cases)
{
    if (cases)
        charset_close(&cases->charset);
    free(cases);
}

size_t quire_spell_any_case(void *cases, const void *bytes, size_t length,
                            quire_spelling spellings[QUIRE_MAX_SPELLINGS])
{
    const struct charset *charset = &((const quire_cases *)cases)->charset;
    uint32_t code, codes[MOST_CASES];
    character_read(charset->utf8, bytes, length, &code);
    size_t count = character_cases(charset, code, codes);
    for (size_t i = 0; i < count; i++)
        spellings[i].length = (uint8_t)character_write(codes[i], spellings[i].bytes);
    return count;
}

/* Whether a character starts before `cut` and ends after it. If so, it is [*from, *end). */
static bool character_across(const uint8_t *bytes, size_t length, size_t cut, size_t *from,
                             size_t *end)
{
    for (size_t back = 1; back < UTF8_MAX && back <= cut; back++) {
        uint32_t code;
        *from = cut - back;
        *end = *from + utf8_read(bytes + *from, length - *from, &code);
        if (*end > cut)
            return true;
    }
    return false;
}

void quire_whole_characters(const void *bytes, size_t length, size_t hit, size_t hit_end,
                            size_t *from, size_t *end)
{
    size_t first, last;
    if (character_across(bytes, length, *from, &first, &last))
        *from = last < hit ? last : hit;
    if (character_across(bytes, length, *end, &first, &last))
        *end = first > hit_end ? first : hit_end;
}
