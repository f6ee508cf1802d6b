#include "tools/lib/formats/western.h"

#include <string.h>

enum {
    FOREIGN_LETTERS = 3, /* in one run */
    FOREIGN_LENGTH = 4
};

static bool is_ascii_letter(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26;
}

/* Those that have no place within a word: ¡ £ ¥ ¦ ¬ ¯ ± ³ ¶ ¹ ¼ ¾ ¿. */
static bool is_sign(uint8_t byte)
{
    return strchr("\xA1\xA3\xA5\xA6\xAC\xAF\xB1\xB3\xB6\xB9\xBC\xBE\xBF", byte);
}

static void end_run(struct western *western, uint8_t next)
{
    bool is_word = western->letters >= FOREIGN_LETTERS || western->length >= FOREIGN_LENGTH;
    if ((is_word && western->is_varied) ||
        (western->has_sign && western->follows_letter && is_ascii_letter(next)))
        western->foreign += western->length;
    *western = (struct western){western->high + western->length, .foreign = western->foreign};
}

void western_take(struct western *western, uint8_t byte)
{
    if (byte >= 0x80) {
        if (western->length++)
            western->is_varied |= byte != western->last;
        else
            western->follows_letter = is_ascii_letter(western->last);
        western->letters += byte >= 0xC0;
        western->has_sign |= is_sign(byte);
    } else if (western->length) {
        end_run(western, byte);
    }
    western->last = byte;
}

bool western_result(struct western western)
{
    end_run(&western, 0);
    return 4 * western.foreign <= western.high;
}

bool looks_western(const uint8_t *bytes, size_t length)
{
    struct western western = {0};
    for (size_t i = 0; i < length; i++)
        western_take(&western, bytes[i]);
    return western_result(western);
}
