#include "tools/lib/input/loaded.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static bool find_symbols(const struct library *library)
{
    void *handle = dlopen(library->soname, RTLD_LAZY | RTLD_LOCAL);
    void *function = handle;
    for (const struct symbol *symbol = library->symbols; function && symbol->name; symbol++) {
        function = dlsym(handle, symbol->name);
        memcpy(symbol->pointer, &function, sizeof function);
    }
    return function != NULL;
}

quire_status load_unpacking_library(struct library *library, const char *file)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool is_loaded = library->is_loaded = library->is_loaded || find_symbols(library);
    pthread_mutex_unlock(&lock);
    if (is_loaded)
        return QUIRE_OK;
    return failure(QUIRE_E_UNSUPPORTED,
                   NAME_FORMAT ": cannot be unpacked: %s; install it, or keep the file as it is "
                               "with --no-unpack",
                   NAME_ARGUMENTS(file), dlerror());
}
