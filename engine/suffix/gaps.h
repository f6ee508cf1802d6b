/*
 * A gap array while it is counted: a byte for each gap, and a note on disk each time one wraps.
 *
 * It is cut into shards with a lock each. A thread sorts its ranks into a bin for each shard and
 * empties a full bin at one go, which is cheaper than atomic increments and lets it prefetch.
 */
#ifndef QUIRE_ENGINE_SUFFIX_GAPS_H
#define QUIRE_ENGINE_SUFFIX_GAPS_H

#include "engine/suffix/sorting.h"

enum {
    GAP_SHARDS = 16,
    GAP_BIN = 1024
};

struct gap_shard {
    pthread_mutex_t lock;
    uint64_t wraps;
};

struct gaps {
    uint8_t *counts;
    uint64_t count;
    unsigned shard_bits;
    struct scratch *wrapped; /* for each shard, which of its gaps wrapped, in 32 bits each time */
    uint64_t wraps_max;      /* room there for a shard */
    struct gap_shard shards[GAP_SHARDS];
};

/* One thread's ranks that are not yet counted. Starts zeroed. */
struct gap_bins {
    uint32_t filled[GAP_SHARDS];
    uint32_t offsets[GAP_SHARDS][GAP_BIN + 16]; /* padded, lest their ends share a cache set */
};

/* For `total` ranks from 0 to `rows`. Call gaps_close() whatever the result. */
int gaps_open(const struct job *job, uint64_t rows, uint64_t total, struct gaps *gaps);
void gaps_close(const struct job *job, struct gaps *gaps);

int gaps_add(struct gaps *gaps, struct gap_bins *bins, const uint64_t *ranks, size_t count);
int gaps_flush(struct gaps *gaps, struct gap_bins *bins);

/* Appends the gaps to the level's file as the run's. Takes up to a byte a row meanwhile. */
int gaps_write(struct sorting *sorting, const struct gaps *gaps, struct level *level,
               struct run *run);

#endif
