/*
 * The names that a file has given so far, to know one that comes again. It keeps 96 bits of each
 * name's hash on a tape, so its memory is bounded. Past some 10,000 names, each costs a small read
 * and a small write of a temporary file.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_NAME_SET_H
#define QUIRE_TOOLS_LIB_INPUT_NAME_SET_H

#include "tools/lib/input/tape.h"

/* Starts zeroed, but for tape.folder. */
struct name_set {
    struct tape tape;
    uint64_t buckets; /* 0 or a power of two */
};

quire_status name_set_add(struct name_set *set, const char *name, bool *is_new);
void name_set_free(struct name_set *set);

#endif
