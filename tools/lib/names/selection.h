/* The inside of a quire_selection. */
#ifndef QUIRE_TOOLS_LIB_NAMES_SELECTION_H
#define QUIRE_TOOLS_LIB_NAMES_SELECTION_H

#include "tools/lib/names/path_set.h"
#include "tools/lib/quire_tools/selection.h"

struct quire_selection {
    struct buffer runs;
    uint64_t documents;
    uint64_t bytes;
    struct path_set paths; /* with the other spellings that were tried */
    bool *found;           /* for each path given, whether it takes in anything */
    quire_status fault;    /* the latest that the listener was told of */
};

/* As quire_select() for n > 0, but a path that takes in nothing is no failure. */
quire_status selection_make(quire_index *index, const char *const *paths, size_t n,
                            const quire_listener *listener, quire_selection **selection);

#endif
