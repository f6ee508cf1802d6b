#include <fnmatch.h>
#include <limits.h>
#include <stdbool.h>
#include <string.h>

#include "tools/lib/quire_tools/filter.h"

static bool matches(const char *glob, const char *name)
{
    for (const char *tail = name; *tail; tail++) {
        bool starts_tail = tail == name || (tail[-1] == '/' && tail[0] != '/');
        if (starts_tail && fnmatch(glob, tail, 0) == 0)
            return true;
    }
    return false;
}

/* Slashes at the end of the glob mean nothing. */
static bool matches_directory(const char *glob, const char *name)
{
    char bare[PATH_MAX];
    size_t length = strlen(glob);
    while (length > 1 && glob[length - 1] == '/')
        length--;
    if (!glob[length] || length >= sizeof bare)
        return matches(glob, name);
    memcpy(bare, glob, length);
    bare[length] = 0;
    return matches(bare, name);
}

int quire_filter_keeps_file(const quire_filter *filter, const char *name)
{
    bool keeps = true;
    for (size_t i = filter->count; i-- > 0;) {
        const quire_glob *rule = &filter->globs[i];
        if (rule->action == QUIRE_GLOB_EXCLUDE_DIRECTORY)
            continue;
        if (matches(rule->glob, name))
            return rule->action == QUIRE_GLOB_INCLUDE;
        keeps = rule->action != QUIRE_GLOB_INCLUDE;
    }
    return keeps;
}

int quire_filter_keeps_directory(const quire_filter *filter, const char *name)
{
    for (size_t i = 0; i < filter->count; i++) {
        const quire_glob *rule = &filter->globs[i];
        if (rule->action == QUIRE_GLOB_EXCLUDE_DIRECTORY && matches_directory(rule->glob, name))
            return false;
    }
    return true;
}
