/*
 * Sorts any number of 64-bit values in bounded memory: by radix while they fit, and beyond that by
 * merging sorted runs from a scratch file. Put all values, then take them.
 */
#ifndef QUIRE_IO_FILES_SORTER_H
#define QUIRE_IO_FILES_SORTER_H

#include <stdbool.h>

#include "io/files/scratch.h"

struct sorter_run;

struct sorter {
    struct pool pool;
    const char *folder;
    size_t most; /* values in memory, and so in a run */
    uint64_t *values;
    size_t count, capacity;
    bool taking;
    struct scratch *file;
    uint64_t spilled;
    struct sorter_run *runs; /* a heap, while merging */
    size_t run_count;
};

/* `folder` is for scratch_open(). Allocates nothing yet. */
void sorter_init(struct sorter *sorter, uint64_t memory, const char *folder);

int sorter_put(struct sorter *sorter, const uint64_t *values, size_t count);

/* The next values in order, valid until the next call. *count is 0 at the end. */
int sorter_take(struct sorter *sorter, const uint64_t **values, size_t *count);

/* Frees everything. The sorter is empty and can be used again. */
void sorter_clear(struct sorter *sorter);

#endif
