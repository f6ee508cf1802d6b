#include "tools/lib/base/loader.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static bool find_symbols(const char *name, const struct symbol *symbol)
{
    void *handle = dlopen(name, RTLD_LAZY | RTLD_LOCAL);
    void *function = handle;
    for (; function && symbol->name; symbol++) {
        function = dlsym(handle, symbol->name);
        memcpy(symbol->pointer, &function, sizeof function);
    }
    return function;
}

const char *load_library(const char *name, const struct symbol *symbols, bool *is_loaded)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool done = *is_loaded = *is_loaded || find_symbols(name, symbols);
    pthread_mutex_unlock(&lock);
    return done ? NULL : dlerror();
}
