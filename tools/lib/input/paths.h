/* What quire_paths holds, for those who walk it. */
#ifndef QUIRE_TOOLS_LIB_INPUT_PATHS_H
#define QUIRE_TOOLS_LIB_INPUT_PATHS_H

#include <stdbool.h>

#include "tools/lib/quire_tools/input.h"

struct path {
    const char *path;
    const char *name; /* NULL unless it differs */
    uint32_t flags;   /* QUIRE_PATH_ */
};

bool path_is_standard_input(const struct path *path);

/* Stops at the first result other than QUIRE_OK, and returns it. */
quire_status paths_each(const quire_paths *paths,
                        quire_status (*visit)(void *context, const struct path *path),
                        void *context);

#endif
