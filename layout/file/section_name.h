/* A structure of several sections names them by adding suffixes to its own name. */
#ifndef QUIRE_LAYOUT_FILE_SECTION_NAME_H
#define QUIRE_LAYOUT_FILE_SECTION_NAME_H

#include <stdio.h>

#include "layout/file/section.h"

/* Roomy, so that a name too long for a section is refused rather than cut short. */
struct section_name {
    char text[2 * SECTION_NAME_SIZE];
};

static inline struct section_name section_name(const char *name, const char *suffix)
{
    struct section_name whole;
    snprintf(whole.text, sizeof whole.text, "%.*s.%.16s", SECTION_NAME_SIZE, name, suffix);
    return whole;
}

#endif
