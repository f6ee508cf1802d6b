/* How a construction on disk divides its memory and its text. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_PLAN_H
#define QUIRE_ENGINE_SHARED_SUFFIX_PLAN_H

#include <stdbool.h>
#include <stdint.h>

/* Any sizes give the same order. Those in bytes or rows are positive multiples of COLUMN_ALIGN. */
struct sort_plan {
    unsigned threads;
    unsigned sorters;      /* tiles sorted at once */
    unsigned shards;       /* of a gap array, at most PLAN_SHARDS_MAX */
    uint64_t tile;         /* the most text that one of them takes */
    uint64_t block;        /* the most text whose LF mapping and gap array are in memory at once */
    uint64_t window;       /* text that a lane of the backward search holds */
    uint64_t batch;        /* rows that a thread moves at once, at most PLAN_BATCH_MAX */
    uint64_t chunk;        /* text in each of the two buffers that LCPs are computed from */
    uint64_t bucket_bytes; /* for the buffers of all the buckets of pairs */
};

enum {
    PLAN_BATCH_MAX = 1 << 16,
    PLAN_SHARDS_MAX = 256,
    PLAN_LANES = 32 /* backward searches that a thread interleaves */
};

/* The wraps of a gap's byte are counted in 32 bits. */
#define PLAN_LENGTH_MAX (UINT64_C(1) << 40)

/* The fastest plan that keeps within `memory`. False if there is none worth running. */
bool sort_plan_make(uint64_t n, uint64_t memory, unsigned threads, struct sort_plan *plan);

/* The size of the tiles, the last excepted, that give the sorters equal shares of a block. */
uint64_t sort_plan_tile_size(const struct sort_plan *plan, uint64_t block);

/* Bits in a position of a text of n bytes. */
unsigned position_width(uint64_t n);

/* How many rows' LCPs can be under way at once when `done` of the n rows have theirs. */
uint64_t lcp_slice_rows(uint64_t n, uint64_t done);

/* The most scratch space in use at once, for a set of suffix_column. */
uint64_t sort_scratch_bytes(uint64_t n, unsigned columns);

#endif
