/* The look of grep's output: GNU's, with or without colour, or JSON Lines. For one thread. */
#ifndef QUIRE_TOOLS_COMMAND_GREP_PRINTER_H
#define QUIRE_TOOLS_COMMAND_GREP_PRINTER_H

#include "tools/command/grep/palette.h"
#include "tools/lib/quire_tools/grep.h"

enum {
    NAMES_UNDECIDED = -1 /* it depends on the index */
};

struct printer {
    int names; /* whether to print them before lines and counts */
    bool line_numbers, byte_offsets, null_after_name, json, invert;
    bool null_data; /* lines end with a NUL */
    const char *group_separator;
    struct palette palette;
};

void print_findings(const struct printer *printer, const quire_findings *batch);

#endif
