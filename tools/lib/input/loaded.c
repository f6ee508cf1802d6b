#include "tools/lib/input/loaded.h"

#include <dlfcn.h>
#include <string.h>

#include "tools/command/cli/report.h"

struct loaded_functions loaded;

struct symbol {
    const char *name;
    void *pointer; /* the member of `loaded` */
};
#define SYMBOL(name) {#name, &loaded.name},

static bool load(const char *library, const struct symbol *symbol, const char *file)
{
    void *handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL);
    void *function = handle;
    for (; function && symbol->name; symbol++) {
        function = dlsym(handle, symbol->name);
        memcpy(symbol->pointer, &function, sizeof function);
    }
    return function || complain("%s: cannot be unpacked: %s; install it, or keep the file as it is "
                                "with --no-unpack",
                                file, dlerror());
}

bool load_libarchive(const char *file)
{
    static const struct symbol symbols[] = {LIBARCHIVE_FUNCTIONS(SYMBOL){0}};
    static bool done;
    done = done || load("libarchive.so.13", symbols, file);
    return done;
}

bool load_zlib(const char *file)
{
    static const struct symbol symbols[] = {ZLIB_FUNCTIONS(SYMBOL){0}};
    static bool done;
    done = done || load("libz.so.1", symbols, file);
    return done;
}
