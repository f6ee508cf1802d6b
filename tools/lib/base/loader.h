/* Loads a shared library when it is first needed, so that other work does not wait for it. */
#ifndef QUIRE_TOOLS_LIB_BASE_LOADER_H
#define QUIRE_TOOLS_LIB_BASE_LOADER_H

#include <stdbool.h>

struct symbol {
    const char *name; /* NULL ends a list */
    void *pointer;    /* to the pointer that is to hold the function */
};

/* Does nothing if *is_loaded, which it sets under a lock. Returns NULL, or the system's message. */
const char *load_library(const char *name, const struct symbol *symbols, bool *is_loaded);

#endif
