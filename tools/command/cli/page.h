/* A page of documentation is a sequence of a few kinds of block, which a style lays out. */
#ifndef QUIRE_TOOLS_COMMAND_CLI_PAGE_H
#define QUIRE_TOOLS_COMMAND_CLI_PAGE_H

#include <stddef.h>

struct page_style {
    void (*section)(const char *title);
    void (*heading)(const char *title); /* within a section */
    void (*form)(const char *command, const char *operands, size_t length);
    void (*paragraph)(const char *text, size_t length);
    void (*item)(const char *term, const char *text);
    void (*example)(const char *line, const char *effect);
};

extern const struct page_style terminal_style; /* 80 columns of plain text */
extern const struct page_style manual_style;   /* roff, with the macros of man(7) */

#endif
