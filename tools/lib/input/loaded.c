#include "tools/lib/input/loaded.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

struct loaded_functions loaded;

struct symbol {
    const char *name;
    void *pointer; /* the member of `loaded` */
};
#define SYMBOL(name) {#name, &loaded.name},

static quire_status find_symbols(const char *library, const struct symbol *symbol, const char *file)
{
    void *handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL);
    void *function = handle;
    for (; function && symbol->name; symbol++) {
        function = dlsym(handle, symbol->name);
        memcpy(symbol->pointer, &function, sizeof function);
    }
    if (function)
        return QUIRE_OK;
    return failure(QUIRE_E_UNSUPPORTED,
                   NAME_FORMAT ": cannot be unpacked: %s; install it, or keep the file as it is "
                               "with --no-unpack",
                   NAME_ARGUMENTS(file), dlerror());
}

static quire_status load(const char *library, const struct symbol *symbols, bool *done,
                         const char *file)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    quire_status status = *done ? QUIRE_OK : find_symbols(library, symbols, file);
    *done = status == QUIRE_OK;
    pthread_mutex_unlock(&lock);
    return status;
}

quire_status load_libarchive(const char *file)
{
    static const struct symbol symbols[] = {LIBARCHIVE_FUNCTIONS(SYMBOL){0}};
    static bool done;
    return load("libarchive.so.13", symbols, &done, file);
}

quire_status load_zlib(const char *file)
{
    static const struct symbol symbols[] = {ZLIB_FUNCTIONS(SYMBOL){0}};
    static bool done;
    return load("libz.so.1", symbols, &done, file);
}
