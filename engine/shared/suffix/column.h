/* A scratch file of integers of one width, packed low bit first. At width 8 it is plain bytes. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_COLUMN_H
#define QUIRE_ENGINE_SHARED_SUFFIX_COLUMN_H

#include "io/files/scratch.h"

enum {
    COLUMN_WIDTH_MAX = 56,
    COLUMN_ALIGN = 8 /* so many rows fill whole bytes at any width */
};

struct column {
    struct scratch *file; /* NULL if the column is not kept */
    unsigned width;
};

int column_open(const char *folder, unsigned width, struct column *column);

/* Accepts a column that is closed already. */
void column_close(struct column *column);

/* One read. */
int column_read(const struct column *column, uint64_t first, size_t count, uint64_t *values);

/*
 * One write, which destroys `values`. `first` is a multiple of COLUMN_ALIGN, and so is `count`
 * unless no rows follow.
 */
int column_write(const struct column *column, uint64_t first, size_t count, uint64_t *values);

/* Gives back the space of rows [first, end). Accepts a closed column. */
void column_discard(const struct column *column, uint64_t first, uint64_t end);

#endif
