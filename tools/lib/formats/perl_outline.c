#include "tools/lib/formats/perl_outline.h"

#include <string.h>

enum {
    MOST_DEPTH = 64
};

struct outliner {
    const uint8_t *next; /* a newline comes before the end, and nothing reads past one */
    bool ignores_case;
    uint64_t looking; /* a bit for each open group, the innermost lowest: it is a look-around */
    unsigned depth;
    struct buffer *out;
};

static bool is_one_of(uint8_t byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static bool is_letter_or_digit(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26 || (uint8_t)(byte - '0') < 10;
}

static bool take(struct outliner *outliner, const char *text)
{
    size_t length = 0;
    while (text[length] && outliner->next[length] == (uint8_t)text[length])
        length++;
    if (!text[length])
        outliner->next += length;
    return !text[length];
}

static bool put(struct outliner *outliner, const char *text)
{
    return buffer_add_text(outliner->out, text);
}

static bool put_literal(struct outliner *outliner, uint8_t byte)
{
    /* PCRE2 gives k and some letters past ASCII other cases than the C library does. */
    if (outliner->ignores_case && (byte >= 0x80 || (byte | 0x20) == 'k'))
        return put(outliner, "(.*)");
    return put(outliner, is_one_of(byte, "\\.[*^$+?{()|") ? "\\" : "") &&
           buffer_add_byte(outliner->out, byte);
}

static bool outline_escape(struct outliner *outliner)
{
    uint8_t letter = *outliner->next++;
    if (letter == '\n' || letter >= 0x80)
        return false;
    if (!is_letter_or_digit(letter))
        return put_literal(outliner, letter);
    if (is_one_of(letter, "bBAzZK"))
        return put(outliner, "()");
    return is_one_of(letter, "dDwWsShHvVRXnrtfae") && put(outliner, "(.*)");
}

static bool outline_class(struct outliner *outliner)
{
    take(outliner, "^");
    take(outliner, "]");
    while (!take(outliner, "]")) {
        if (take(outliner, "[:")) {
            take(outliner, "^");
            while (is_letter_or_digit(*outliner->next))
                outliner->next++;
            if (!take(outliner, ":]"))
                return false;
        } else if ((take(outliner, "\\") && is_one_of(*outliner->next, "QEc")) ||
                   *outliner->next++ == '\n') {
            return false;
        }
    }
    return put(outliner, ".");
}

static bool open_group(struct outliner *outliner)
{
    bool looks = take(outliner, "?=") || take(outliner, "?!") || take(outliner, "?<=") ||
                 take(outliner, "?<!");
    if (!looks && !take(outliner, "?:") && !take(outliner, "?>") &&
        is_one_of(*outliner->next, "?*"))
        return false;
    outliner->looking = outliner->looking << 1 | looks;
    return ++outliner->depth <= MOST_DEPTH && put(outliner, looks ? "((" : "(");
}

static bool close_group(struct outliner *outliner)
{
    bool looks = outliner->looking & 1;
    outliner->looking >>= 1;
    return outliner->depth-- > 0 && put(outliner, looks ? "){0})" : ")");
}

/* Versions of PCRE2 differ on braces that hold anything but N, "N," or "N,M". */
static bool outline_repeat(struct outliner *outliner)
{
    const uint8_t *start = outliner->next - 1;
    if (*start == '{') {
        if (!is_one_of(*outliner->next, "0123456789"))
            return false;
        for (bool has_comma = false; !take(outliner, "}"); outliner->next++) {
            if (!is_one_of(*outliner->next, has_comma ? "0123456789" : "0123456789,"))
                return false;
            has_comma |= *outliner->next == ',';
        }
    }
    buffer_add(outliner->out, start, outliner->next - start);
    outliner->next += is_one_of(*outliner->next, "?+"); /* lazy or possessive */
    return true;
}

static bool outline_next(struct outliner *outliner)
{
    uint8_t byte = *outliner->next++;
    switch (byte) {
    case '\\':
        return outline_escape(outliner);
    case '[':
        return outline_class(outliner);
    case '(':
        return open_group(outliner);
    case ')':
        return close_group(outliner);
    case '*':
    case '+':
    case '?':
    case '{':
        return outline_repeat(outliner);
    case '^':
    case '$':
        return put(outliner, "()");
    case '.':
    case '|':
        return buffer_add_byte(outliner->out, byte);
    default:
        return put_literal(outliner, byte);
    }
}

bool perl_outline(const uint8_t *patterns, size_t length, bool *ignores_case, struct buffer *out)
{
    struct outliner outliner = {.next = patterns, .ignores_case = *ignores_case, .out = out};
    for (size_t at = 0; at < length; at = outliner.next - patterns) {
        if (take(&outliner, "(?i)"))
            *ignores_case = outliner.ignores_case = true;
        while (!take(&outliner, "\n"))
            if (!outline_next(&outliner))
                return false;
        put(&outliner, "\n");
    }
    return !out->failed;
}
