/* The table of kinds. The first is the default. */
#include <string.h>

#include "engine/kind.h"

#define KINDS(X) X(lcsa) X(fm) X(lz78) X(lz77) X(slp)

#define DECLARE(name) extern const struct kind name##_kind;
#define ADDRESS(name) &name##_kind,

KINDS(DECLARE)
static const struct kind *const kinds[] = {KINDS(ADDRESS) NULL};

const struct kind *kind_at(size_t i)
{
    return i < sizeof kinds / sizeof *kinds ? kinds[i] : NULL;
}

const struct kind *kind_named(const char *name)
{
    for (size_t i = 0; kinds[i]; i++)
        if (!strcmp(kinds[i]->name, name))
            return kinds[i];
    return NULL;
}
