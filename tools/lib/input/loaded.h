/*
 * The libraries that unpack, each loaded when the first file that needs it is met. libarchive alone
 * brings a dozen others with it, and linking to them would slow the start of every query.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_LOADED_H
#define QUIRE_TOOLS_LIB_INPUT_LOADED_H

#include "tools/lib/base/loader.h"
#include "tools/lib/input/job.h"

struct library {
    const char *soname;
    const struct symbol *symbols; /* ends with a zeroed one */
    bool is_loaded;
};

/*
 * FUNCTIONS(X) is X(name) for each function that a file uses. This defines `library`, and `loaded`
 * with a pointer of the right type for each name.
 */
#define LOADED_LIBRARY(soname, FUNCTIONS)                                                          \
    static struct {                                                                                \
        FUNCTIONS(LOADED_POINTER)                                                                  \
    } loaded;                                                                                      \
    static struct library library = {soname, (const struct symbol[]){FUNCTIONS(LOADED_SYMBOL){0}}, \
                                     false}
#define LOADED_POINTER(name) __typeof__(name) *(name);
#define LOADED_SYMBOL(name) {#name, &loaded.name},

/* Any thread may call it, any number of times. A failure says that `file` cannot be unpacked. */
quire_status load_unpacking_library(struct library *library, const char *file);

#endif
