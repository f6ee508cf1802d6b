/* The colours of GNU grep, as GREP_COLORS sets them. A palette that is zeroed has none. */
#ifndef QUIRE_TOOLS_COMMAND_GREP_PALETTE_H
#define QUIRE_TOOLS_COMMAND_GREP_PALETTE_H

#include <stdbool.h>
#include <stddef.h>

enum role {
    ROLE_SELECTED_MATCH,
    ROLE_CONTEXT_MATCH,
    ROLE_SELECTED_LINE,
    ROLE_CONTEXT_LINE,
    ROLE_NAME,
    ROLE_LINE_NUMBER,
    ROLE_OFFSET,
    ROLE_SEPARATOR,
    ROLES
};

struct palette {
    struct {
        const char *text; /* the terminal's parameters, such as "01;31" */
        size_t length;
    } colours[ROLES];
    bool reverse;  /* -v swaps the colours of selected and context lines */
    bool no_erase; /* do not clear to the end of the line after each change */
};

/* `setting`, which may be NULL, must outlive the palette. It is read up to its first mistake. */
void palette_init(struct palette *palette, const char *setting);

static inline bool palette_has(const struct palette *palette, enum role role)
{
    return palette->colours[role].length > 0;
}

void palette_begin(const struct palette *palette, enum role role);
void palette_end(const struct palette *palette, enum role role);

#endif
