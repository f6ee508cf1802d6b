/*
 * A gap array while it is counted: a byte for each gap, and a note on disk each time one wraps.
 *
 * It is cut into shards with a lock each. A thread sorts its ranks into a bin for each shard and
 * empties a full bin at one go. That is cheaper than atomic increments, lets it prefetch, and keeps
 * it within few pages, which spares the TLB.
 */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_GAPS_H
#define QUIRE_ENGINE_SHARED_SUFFIX_GAPS_H

#include "engine/shared/suffix/sorting.h"

struct gaps {
    uint8_t *counts;
    uint64_t count;
    unsigned shards, shard_bits;
    pthread_mutex_t locks[PLAN_SHARDS_MAX];
    struct scratch *wrapped; /* the number of a gap, in 64 bits, for each wrap */
    _Atomic uint64_t wraps;
};

enum {
    GAP_BIN = 1024,
    GAP_AHEAD = 48 /* how far prefetching runs ahead */
};

/* A thread's ranks that are not yet counted. Starts zeroed. */
struct gap_bins {
    uint32_t filled[PLAN_SHARDS_MAX];
    uint32_t offsets[][GAP_BIN + GAP_AHEAD]; /* for each shard */
};

/* For ranks from 0 to `rows`. Call gaps_close() whatever the result. */
int gaps_open(const struct sorting *sorting, uint64_t rows, struct gaps *gaps);
void gaps_close(const struct sorting *sorting, struct gaps *gaps);

int gaps_add(struct gaps *gaps, struct gap_bins *bins, const uint64_t *ranks, size_t count);
int gaps_flush(struct gaps *gaps, struct gap_bins *bins);

/* Appends the gaps to the level's file as the run's. Takes at most half a byte a row more
 * meanwhile. */
int gaps_write(struct sorting *sorting, const struct gaps *gaps, struct level *level,
               struct run *run);

#endif
