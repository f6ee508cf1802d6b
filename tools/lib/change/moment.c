/* Ages and dates as a user types them. */
#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tools/lib/base/status.h"
#include "tools/lib/quire_tools/change.h"

enum {
    HOUR = 3600,
    MOST_DIGITS = 9
};

static bool parse_age(const char *text, int64_t now, int64_t *seconds)
{
    size_t digits = strspn(text, "0123456789");
    const char *unit = text + digits;
    int64_t hours = !strcmp(unit, "h")   ? 1
                    : !strcmp(unit, "d") ? 24
                    : !strcmp(unit, "w") ? 7 * 24
                                         : 0;
    return digits > 0 && digits <= MOST_DIGITS && hours > 0 &&
           !__builtin_sub_overflow(now, strtoll(text, NULL, 10) * hours * HOUR, seconds);
}

/* In `form`, each of YMDhms stands for a digit of that field. Returns what follows, or NULL. */
static const char *match_form(const char *text, const char *form, struct tm *parts)
{
    static const char letters[] = "YMDhms";
    *parts = (struct tm){0};
    int *const fields[] = {&parts->tm_year, &parts->tm_mon, &parts->tm_mday,
                           &parts->tm_hour, &parts->tm_min, &parts->tm_sec};
    for (; *form; form++, text++) {
        const char *letter = strchr(letters, *form);
        if (letter && isdigit((unsigned char)*text))
            *fields[letter - letters] = 10 * *fields[letter - letters] + (*text - '0');
        else if (letter || (*text != *form && !(*form == 'T' && *text == ' ')))
            return NULL;
    }
    parts->tm_year -= 1900;
    parts->tm_mon--;
    return text;
}

/* timegm() carries what is out of range into the next field, as from the 30th of February. */
static bool is_real(struct tm parts)
{
    struct tm carried = parts;
    timegm(&carried);
    return carried.tm_mon == parts.tm_mon && carried.tm_mday == parts.tm_mday &&
           carried.tm_hour == parts.tm_hour && carried.tm_min == parts.tm_min;
}

static bool parse_date(const char *text, int64_t *seconds)
{
    static const char *const forms[] = {"YYYY-MM-DD", "YYYY-MM-DDThh:mm", "YYYY-MM-DDThh:mm:ss",
                                        "YYYYMMDDThhmmss"};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        struct tm parts;
        const char *zone = match_form(text, forms[i], &parts);
        if (!zone || (zone[0] && strcmp(zone, "Z") != 0) || !is_real(parts))
            continue;
        parts.tm_isdst = -1;
        *seconds = zone[0] ? timegm(&parts) : mktime(&parts);
        return true;
    }
    return false;
}

quire_status quire_parse_time(const char *text, int64_t now, int64_t *seconds)
{
    if (text && seconds && (parse_age(text, now, seconds) || parse_date(text, seconds)))
        return QUIRE_OK;
    return failure(QUIRE_E_ARGUMENT,
                   "'%s' is neither an age, such as 30d, nor a date, such as 2026-11-20 or "
                   "2026-11-20T03:15:00Z",
                   text ? text : "");
}
