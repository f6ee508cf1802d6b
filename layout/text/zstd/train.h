/* Makes a zstd dictionary from samples of a text. */
#ifndef QUIRE_LAYOUT_TEXT_ZSTD_TRAIN_H
#define QUIRE_LAYOUT_TEXT_ZSTD_TRAIN_H

#include "io/base/pool.h"

struct zstd_samples {
    const uint8_t *bytes; /* one after the other */
    size_t count, size;
};

/*
 * *size is the room at `dictionary`, and becomes what is used: 0 if there is nothing to learn.
 * Takes 1.3 MiB of the pool meanwhile.
 */
int zstd_train(struct pool *pool, struct zstd_samples samples, uint8_t *dictionary, size_t *size);

#endif
