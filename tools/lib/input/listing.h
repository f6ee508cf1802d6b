/*
 * The names in a directory, in byte order, in about two megabytes. A directory with more names than
 * fit is read several times, each time for the least names that have not been given yet.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_LISTING_H
#define QUIRE_TOOLS_LIB_INPUT_LISTING_H

#include <limits.h>

#include "tools/lib/formats/buffer.h"

/* Starts as {.directory = ...}. The descriptor stays the caller's. */
struct listing {
    int directory;
    struct buffer names;  /* each with its NUL */
    struct buffer starts; /* a uint32_t for each name */
    size_t given;
    bool complete;              /* whether no name comes after those held */
    char floor[NAME_MAX + 1];   /* the last name of the previous pass */
    char ceiling[NAME_MAX + 1]; /* the least name left for a later pass, or "" */
};

/* The next name, valid until the next call. NULL with errno 0 at the end, and otherwise on error.
 */
const char *listing_next(struct listing *listing);
void listing_free(struct listing *listing);

#endif
