#include "tools/lib/formats/metadata.h"

#include <stdio.h>
#include <string.h>

#include "tools/lib/formats/utf8.h"

#define LONGEST_ESCAPE 6 /* \u001f */

/* Returns how many bytes of `text` the character took. */
static size_t add_character(struct buffer *object, const uint8_t *text, size_t length)
{
    uint32_t code;
    size_t taken = utf8_read(text, length, &code);
    if (taken > 0)
        buffer_add(object, text, taken);
    else
        buffer_add_text(object, "\xEF\xBF\xBD");
    return taken ? taken : 1;
}

static bool add_quoted(struct buffer *object, const uint8_t *text, size_t length, size_t most)
{
    size_t done = 0;
    buffer_add_byte(object, '"');
    while (done < length && object->length + LONGEST_ESCAPE < most) {
        char escape[LONGEST_ESCAPE + 1];
        if (text[done] == '"' || text[done] == '\\')
            buffer_add_byte(object, '\\');
        if (text[done] < ' ')
            buffer_add(object, escape, snprintf(escape, sizeof escape, "\\u%04x", text[done++]));
        else
            done += add_character(object, text + done, length - done);
    }
    buffer_add_byte(object, '"');
    return done == length;
}

static void start_member(struct buffer *object, const char *key)
{
    if (object->length == 0)
        buffer_add_byte(object, '{');
    else
        object->bytes[object->length - 1] = ',';
    add_quoted(object, (const uint8_t *)key, strlen(key), SIZE_MAX);
    buffer_add_byte(object, ':');
}

/* The length of the word for a number that JSON lacks, if one starts here; and otherwise 0. */
static size_t unwritable_number(const uint8_t *json, size_t length)
{
    static const char *const words[] = {"NaN", "Infinity", "-Infinity"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        size_t n = strlen(words[i]);
        if (json[0] == (uint8_t)words[i][0] && n <= length && memcmp(json, words[i], n) == 0)
            return n;
    }
    return 0;
}

void metadata_add_value(struct buffer *object, const char *key, const uint8_t *json, size_t length)
{
    start_member(object, key);
    bool in_string = false;
    for (size_t done = 0; done < length;) {
        size_t word = in_string ? 0 : unwritable_number(json + done, length - done);
        if (word > 0) {
            buffer_add_text(object, "null");
            done += word;
        } else if (json[done] == '\\') {
            buffer_add(object, json + done, 2);
            done += 2;
        } else if (!in_string && json[done] <= ' ') {
            done++;
        } else {
            in_string ^= json[done] == '"';
            done += add_character(object, json + done, length - done);
        }
    }
    buffer_add_byte(object, '}');
}

bool metadata_add_string(struct buffer *object, const char *key, const uint8_t *text, size_t length,
                         size_t most)
{
    start_member(object, key);
    bool whole = add_quoted(object, text, length, most - 1);
    buffer_add_byte(object, '}');
    return whole;
}
