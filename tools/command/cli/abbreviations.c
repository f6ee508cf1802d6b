#include "tools/command/cli/abbreviations.h"

#include <stdio.h>
#include <string.h>

struct released {
    const char *command;
    const char *names; /* a space follows each */
};

/* Release 0.1. Each later release appends rows with the names that it added. */
static const struct released released[] = {
    {"build",
     "output force kind option page-size memory segment-size scratch threads quiet include "
     "exclude exclude-dir follow files-from null format field no-unpack encoding label "
     "keep-going "},
    {"count", "file hex json io cache resident preload depth threads stats trace "},
    {"locate", "file hex max-count unordered context json scratch io cache resident preload depth "
               "threads stats trace "},
    {"grep",
     "fixed-strings extended-regexp basic-regexp regexp file ignore-case no-ignore-case "
     "word-regexp line-regexp invert-match all-match text binary-files encoding strategy "
     "line-number byte-offset only-matching count files-with-matches files-without-match quiet "
     "max-count with-filename no-filename null after-context before-context context "
     "group-separator no-group-separator color max-columns json include exclude exclude-dir io "
     "cache resident preload depth threads stats trace "},
    {"extract", "offset length to force io cache resident preload depth threads stats trace "},
    {"list", "long null json io cache resident preload depth threads stats trace "},
    {"info", "json io cache resident preload depth threads stats trace "},
    {"verify", "deep io cache resident preload depth threads stats trace "},
    {"add",
     "memory segment-size scratch threads quiet include exclude exclude-dir follow files-from "
     "null format field no-unpack encoding label keep-going "},
    {"remove", "recursive files-from null memory segment-size scratch threads quiet "},
    {"compact", "memory segment-size scratch threads quiet "},
    {"join", "output force memory segment-size scratch threads quiet "},
    {"bench",
     "operation length number seed min-occurrences max-occurrences max-count unordered warm "
     "file hex json each save-patterns io cache resident preload depth threads stats trace "},
    {"advise", "max-size memory threads read json include exclude exclude-dir "},
    {"help", "man completion "},
};

/* The first of the names that start with the prefix, and how many do. */
static const char *complete(const char *names, const char *prefix, size_t length, size_t *count)
{
    const char *first = NULL;
    for (const char *name = names; *name; name = strchr(name, ' ') + 1)
        if (strncmp(name, prefix, length) == 0 && (*count)++ == 0)
            first = name;
    return first;
}

char *abbreviation_expand(const char *command, const char *word)
{
    const char *prefix = word + 2, *value = prefix + strcspn(prefix, "=");
    for (size_t i = 0; i < sizeof released / sizeof *released; i++) {
        if (strcmp(released[i].command, command) != 0)
            continue;
        size_t count = 0;
        const char *name = complete(released[i].names, prefix, (size_t)(value - prefix), &count);
        if (!name)
            continue;
        int length = (int)strcspn(name, " ");
        char *whole;
        if (count > 1 || length == value - prefix ||
            asprintf(&whole, "--%.*s%s", length, name, value) < 0)
            return NULL;
        return whole;
    }
    return NULL;
}
