/* The look of grep's output: GNU's, with or without colour, or JSON Lines. For one thread. */
#ifndef QUIRE_TOOLS_COMMAND_GREP_PRINTER_H
#define QUIRE_TOOLS_COMMAND_GREP_PRINTER_H

#include "tools/command/grep/palette.h"
#include "tools/lib/grep/matcher.h"

struct printer {
    const struct grep_settings *settings;
    struct matcher *matcher;
    struct palette palette;
    struct buffer name; /* of the document in hand */
};

struct printed_line {
    struct lines content;
    uint64_t offset, number;
    bool selected; /* or else it is context */
};

/* Returns false if something was left out for not being text in the user's locale. */
bool print_line(struct printer *printer, const struct printed_line *line);

void print_group_separator(const struct printer *printer);
void print_name(const struct printer *printer);

/* `each` has the count for each of `patterns`, which may be 0. */
void print_count(const struct printer *printer, uint64_t count, const uint64_t *each,
                 size_t patterns);
void print_binary_match(struct printer *printer);

#endif
