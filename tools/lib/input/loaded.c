#include "tools/lib/input/loaded.h"

quire_status load_unpacking_library(struct library *library, const char *file)
{
    const char *cause = load_library(library->soname, library->symbols, &library->is_loaded);
    if (!cause)
        return QUIRE_OK;
    return failure(QUIRE_E_UNSUPPORTED,
                   NAME_FORMAT ": cannot be unpacked: %s; install it, or keep the file as it is "
                               "with --no-unpack",
                   NAME_ARGUMENTS(file), cause);
}
