#include "engine/suffix/gaps.h"

enum {
    RANKS_AHEAD = 16
};

int gaps_open(const struct job *job, uint64_t rows, uint64_t total, struct gaps *gaps)
{
    *gaps = (struct gaps){
        .count = rows + 1, .shard_bits = bit_length(rows / GAP_SHARDS), .wraps_max = total / 256};
    for (unsigned shard = 0; shard < GAP_SHARDS; shard++)
        pthread_mutex_init(&gaps->shards[shard].lock, NULL);
    POOL_ZERO(job->pool, gaps->counts, gaps->count);
    return scratch_open(job->scratch, &gaps->wrapped);
}

void gaps_close(const struct job *job, struct gaps *gaps)
{
    for (unsigned shard = 0; shard < GAP_SHARDS; shard++)
        pthread_mutex_destroy(&gaps->shards[shard].lock);
    pool_free(job->pool, gaps->counts);
    scratch_close(gaps->wrapped);
}

static uint64_t wrap_offset(const struct gaps *gaps, unsigned shard, uint64_t wrap)
{
    return (shard * gaps->wraps_max + wrap) * sizeof(uint32_t);
}

static int empty_bin(struct gaps *gaps, struct gap_bins *bins, unsigned shard)
{
    uint8_t *counts = gaps->counts + ((uint64_t)shard << gaps->shard_bits);
    uint32_t *offsets = bins->offsets[shard];
    size_t filled = bins->filled[shard], wraps = 0;
    pthread_mutex_lock(&gaps->shards[shard].lock);
    for (size_t i = 0; i < filled; i++) {
        __builtin_prefetch(counts + offsets[i + RANKS_AHEAD], 1);
        if (UNLIKELY(++counts[offsets[i]] == 0))
            offsets[wraps++] = offsets[i];
    }
    uint64_t noted = gaps->shards[shard].wraps;
    gaps->shards[shard].wraps += wraps;
    pthread_mutex_unlock(&gaps->shards[shard].lock);
    bins->filled[shard] = 0;
    if (wraps == 0)
        return 0;
    return scratch_write(gaps->wrapped, wrap_offset(gaps, shard, noted), offsets,
                         wraps * sizeof *offsets);
}

int gaps_add(struct gaps *gaps, struct gap_bins *bins, const uint64_t *ranks, size_t count)
{
    unsigned bits = gaps->shard_bits;
    uint64_t mask = low_mask(bits);
    for (size_t i = 0; i < count; i++) {
        unsigned shard = (unsigned)(ranks[i] >> bits), filled = bins->filled[shard]++;
        bins->offsets[shard][filled] = (uint32_t)(ranks[i] & mask);
        if (UNLIKELY(filled + 1 == GAP_BIN))
            TRY(empty_bin(gaps, bins, shard));
    }
    return 0;
}

int gaps_flush(struct gaps *gaps, struct gap_bins *bins)
{
    for (unsigned shard = 0; shard < GAP_SHARDS; shard++)
        if (bins->filled[shard])
            TRY(empty_bin(gaps, bins, shard));
    return 0;
}

struct gap_writer {
    uint64_t *wraps; /* of each gap of one shard */
    uint8_t *buffer;
    size_t capacity;
};

static int count_wraps(const struct gaps *gaps, unsigned shard, const struct gap_writer *writer)
{
    uint32_t *offsets = (uint32_t *)writer->buffer;
    uint64_t total = gaps->shards[shard].wraps, step = writer->capacity / sizeof *offsets;
    for (uint64_t done = 0; done < total; done += step) {
        size_t count = min_u64(step, total - done);
        TRY(scratch_read(gaps->wrapped, wrap_offset(gaps, shard, done), offsets,
                         count * sizeof *offsets));
        for (size_t i = 0; i < count; i++)
            writer->wraps[offsets[i]]++;
    }
    return 0;
}

static int write_shards(struct sorting *sorting, const struct gaps *gaps, struct level *level,
                        const struct gap_writer *writer)
{
    uint64_t size = UINT64_C(1) << gaps->shard_bits, *wraps = writer->wraps;
    for (unsigned shard = 0; shard * size < gaps->count; shard++) {
        const uint8_t *counts = gaps->counts + shard * size;
        uint64_t count = min_u64(size, gaps->count - shard * size);
        memset(wraps, 0, count * sizeof *wraps);
        TRY(count_wraps(gaps, shard, writer));
        for (uint64_t i = 0; i < count;) {
            uint8_t *buffer = writer->buffer;
            size_t used = 0, full = writer->capacity - VARINT_MAX;
            for (; i < count && used <= full; i++)
                used += store_varint(buffer + used, wraps[i] * 256 + counts[i]);
            TRY(scratch_write(level->gaps, level->gaps_size, buffer, used));
            level->gaps_size += used;
        }
        TRY(sorting_advance(sorting, "sorting", 0));
    }
    return 0;
}

int gaps_write(struct sorting *sorting, const struct gaps *gaps, struct level *level,
               struct run *run)
{
    struct pool *pool = sorting->job->pool;
    struct gap_writer writer = {.capacity = sorting->plan.batch * sizeof(uint32_t)};
    writer.wraps = pool_alloc(pool, UINT64_C(1) << gaps->shard_bits, sizeof *writer.wraps);
    writer.buffer = pool_alloc(pool, writer.capacity, 1);
    run->gaps_begin = level->gaps_size;
    int code = writer.wraps && writer.buffer ? write_shards(sorting, gaps, level, &writer)
                                             : pool_failure(pool);
    run->gaps_end = level->gaps_size;
    pool_free(pool, writer.wraps);
    pool_free(pool, writer.buffer);
    return code;
}
