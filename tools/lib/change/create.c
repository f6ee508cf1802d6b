/* Starting a change to an index that may not be there yet. */
#include <errno.h>
#include <unistd.h>

#include "tools/lib/base/status.h"
#include "tools/lib/quire_tools/change.h"

quire_status quire_builder_open_or_create(const char *path, const quire_build_options *options,
                                          quire_builder **builder)
{
    quire_build_options own = QUIRE_BUILD_OPTIONS_INIT;
    TRY(sized_read(&own, options, "quire_build_options"));
    if (!path)
        return failure(QUIRE_E_ARGUMENT, "the path is NULL");
    own.flags &= ~QUIRE_BUILD_FORCE;
    if (access(path, F_OK) == 0 || errno != ENOENT) {
        quire_build_options change = own;
        change.kind = change.options = NULL;
        change.page_size = QUIRE_AUTO;
        quire_status status = quire_builder_open(path, &change, builder);
        if (status != QUIRE_E_NOT_INDEX)
            return status;
    }
    /* This takes an empty folder, or that of a build that was cut off, and refuses all else. */
    return quire_builder_create(path, &own, builder);
}
