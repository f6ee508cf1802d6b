/*
 * The memory that a decompressor looks back into. Whoever made the file chose its size, so it is
 * reserved out of the builder's limit. Pages are touched only as text is produced, so a small file
 * needs little of a large window.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_WINDOW_H
#define QUIRE_TOOLS_LIB_INPUT_WINDOW_H

#include "tools/lib/input/intake.h"

/* Set the first member and zero the rest. */
struct window {
    struct intake *intake; /* NULL if there is no limit */
    uint64_t size;         /* once it is known */
    bool at_once;          /* all of it is needed, however little the text */
    uint64_t produced;
    uint64_t claimed;
};

/* Call it before each piece of text is produced. A failure names `file`, and the size needed. */
quire_status window_claim(struct window *window, const char *file);
void window_release(struct window *window);

#endif
