#include "engine/shared/suffix/gaps.h"

enum {
    CACHED_RANGE = 1 << 16 /* gaps whose counts of wraps stay in the cache */
};

int gaps_open(const struct sorting *sorting, uint64_t rows, struct gaps *gaps)
{
    unsigned bits = bit_length(rows / sorting->plan.shards);
    *gaps = (struct gaps){
        .count = rows + 1, .shards = (unsigned)(rows >> bits) + 1, .shard_bits = bits};
    for (unsigned shard = 0; shard < gaps->shards; shard++)
        pthread_mutex_init(&gaps->locks[shard], NULL);
    POOL_ZERO(sorting->job->pool, gaps->counts, gaps->count);
    return scratch_open(sorting->job->scratch, &gaps->wrapped);
}

void gaps_close(const struct sorting *sorting, struct gaps *gaps)
{
    for (unsigned shard = 0; shard < gaps->shards; shard++)
        pthread_mutex_destroy(&gaps->locks[shard]);
    pool_free(sorting->job->pool, gaps->counts);
    scratch_close(gaps->wrapped);
}

static int empty_bin(struct gaps *gaps, struct gap_bins *bins, unsigned shard)
{
    uint64_t first = (uint64_t)shard << gaps->shard_bits, wrapped[GAP_BIN];
    uint8_t *counts = gaps->counts + first;
    const uint32_t *offsets = bins->offsets[shard];
    size_t filled = bins->filled[shard], wraps = 0;
    pthread_mutex_lock(&gaps->locks[shard]);
    for (size_t i = 0; i < filled; i++) {
        __builtin_prefetch(counts + offsets[i + GAP_AHEAD], 1);
        if (UNLIKELY(++counts[offsets[i]] == 0))
            wrapped[wraps++] = first + offsets[i];
    }
    pthread_mutex_unlock(&gaps->locks[shard]);
    bins->filled[shard] = 0;
    if (wraps == 0)
        return 0;
    return scratch_write(gaps->wrapped, atomic_fetch_add(&gaps->wraps, wraps) * sizeof *wrapped,
                         wrapped, wraps * sizeof *wrapped);
}

int gaps_add(struct gaps *gaps, struct gap_bins *bins, const uint64_t *ranks, size_t count)
{
    unsigned bits = gaps->shard_bits;
    uint64_t mask = low_mask(bits);
    for (size_t i = 0; i < count; i++) {
        unsigned shard = (unsigned)(ranks[i] >> bits);
        uint32_t filled = bins->filled[shard]++;
        bins->offsets[shard][filled] = (uint32_t)(ranks[i] & mask);
        if (UNLIKELY(filled + 1 == GAP_BIN))
            TRY(empty_bin(gaps, bins, shard));
    }
    return 0;
}

int gaps_flush(struct gaps *gaps, struct gap_bins *bins)
{
    for (unsigned shard = 0; shard < gaps->shards; shard++)
        TRY(empty_bin(gaps, bins, shard));
    return 0;
}

/* Gaps are completed a range at a time, and each range reads all the notes of wraps. */
struct gap_writer {
    uint64_t first, count;
    uint32_t *wraps;
    uint64_t *buffer;
    size_t capacity; /* in words */
};

static int count_wraps(const struct gaps *gaps, const struct gap_writer *writer)
{
    uint64_t total = gaps->wraps, *wrapped = writer->buffer;
    memset(writer->wraps, 0, writer->count * sizeof *writer->wraps);
    for (uint64_t done = 0; done < total; done += writer->capacity) {
        size_t count = min_u64(writer->capacity, total - done);
        TRY(scratch_read(gaps->wrapped, done * sizeof *wrapped, wrapped, count * sizeof *wrapped));
        for (size_t i = 0; i < count; i++)
            if (wrapped[i] - writer->first < writer->count)
                writer->wraps[wrapped[i] - writer->first]++;
    }
    return 0;
}

static int write_varints(const struct gaps *gaps, const struct gap_writer *writer,
                         struct level *level)
{
    const uint8_t *counts = gaps->counts + writer->first;
    const uint32_t *wraps = writer->wraps;
    uint8_t *buffer = (uint8_t *)writer->buffer;
    size_t full = writer->capacity * sizeof *writer->buffer - VARINT_MAX;
    for (uint64_t i = 0, count = writer->count; i < count;) {
        size_t used = 0;
        for (; i < count && used <= full; i++)
            used += store_varint(buffer + used, (uint64_t)wraps[i] << 8 | counts[i]);
        TRY(scratch_write(level->gaps, level->gaps_size, buffer, used));
        level->gaps_size += used;
    }
    return 0;
}

static int write_ranges(struct sorting *sorting, const struct gaps *gaps, struct gap_writer *writer,
                        struct level *level)
{
    uint64_t eighth = divide_up(gaps->count, 8);
    uint64_t range = min_u64(max_u64(CACHED_RANGE, 4 * gaps->wraps), eighth);
    POOL_NEW(sorting->job->pool, writer->wraps, range);
    POOL_NEW(sorting->job->pool, writer->buffer, writer->capacity);
    for (; writer->first < gaps->count; writer->first += range) {
        writer->count = min_u64(range, gaps->count - writer->first);
        TRY(count_wraps(gaps, writer));
        TRY(write_varints(gaps, writer, level));
        TRY(sorting_advance(sorting, "sorting", 0));
    }
    return 0;
}

int gaps_write(struct sorting *sorting, const struct gaps *gaps, struct level *level,
               struct run *run)
{
    struct gap_writer writer = {.capacity = sorting->plan.batch};
    run->gaps_begin = level->gaps_size;
    int code = write_ranges(sorting, gaps, &writer, level);
    run->gaps_end = level->gaps_size;
    pool_free(sorting->job->pool, writer.wraps);
    pool_free(sorting->job->pool, writer.buffer);
    return code;
}
