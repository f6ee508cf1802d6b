/* A hash table of buckets, chosen by a hash's top bits. When one is full, all are split in two. */
#include "tools/lib/input/name_set.h"

#include <string.h>
#include <xxhash.h>

#define SLOTS 85 /* so that a bucket is 1 KiB */
#define SPLIT_AT_ONCE 16

struct bucket {
    uint64_t high[SLOTS];
    uint32_t low[SLOTS];
    uint32_t count;
};

static uint64_t bucket_of(uint64_t high, uint64_t buckets)
{
    return buckets > 1 ? high >> (64 - __builtin_ctzll(buckets)) : 0;
}

static void put(struct bucket *bucket, uint64_t high, uint32_t low)
{
    bucket->high[bucket->count] = high;
    bucket->low[bucket->count++] = low;
}

static quire_status split_buckets(const struct name_set *set, struct tape *larger)
{
    struct bucket whole[SPLIT_AT_ONCE];
    size_t n = set->buckets < SPLIT_AT_ONCE ? set->buckets : SPLIT_AT_ONCE;
    for (uint64_t first = 0; first < set->buckets; first += n) {
        TRY(tape_read(&set->tape, first * sizeof *whole, whole, n * sizeof *whole));
        for (const struct bucket *bucket = whole; bucket < whole + n; bucket++) {
            struct bucket halves[2] = {0};
            for (size_t i = 0; i < bucket->count; i++)
                put(&halves[bucket_of(bucket->high[i], 2 * set->buckets) & 1], bucket->high[i],
                    bucket->low[i]);
            TRY(tape_add(larger, halves, sizeof halves));
        }
    }
    return QUIRE_OK;
}

static quire_status grow(struct name_set *set)
{
    struct tape larger = {.folder = set->tape.folder};
    quire_status status = set->buckets
                              ? split_buckets(set, &larger)
                              : tape_add(&larger, &(struct bucket){0}, sizeof(struct bucket));
    if (status != QUIRE_OK) {
        tape_free(&larger);
        return status;
    }
    tape_free(&set->tape);
    *set = (struct name_set){larger, set->buckets ? 2 * set->buckets : 1};
    return QUIRE_OK;
}

quire_status name_set_add(struct name_set *set, const char *name, bool *is_new)
{
    XXH128_hash_t hash = XXH3_128bits(name, strlen(name));
    *is_new = false;
    if (set->buckets == 0)
        TRY(grow(set));
    for (;;) {
        struct bucket bucket;
        uint64_t offset = bucket_of(hash.high64, set->buckets) * sizeof bucket;
        TRY(tape_read(&set->tape, offset, &bucket, sizeof bucket));
        for (size_t i = 0; i < bucket.count; i++)
            if (bucket.high[i] == hash.high64 && bucket.low[i] == (uint32_t)hash.low64)
                return QUIRE_OK;
        if (bucket.count < SLOTS) {
            put(&bucket, hash.high64, (uint32_t)hash.low64);
            *is_new = true;
            return tape_write(&set->tape, offset, &bucket, sizeof bucket);
        }
        TRY(grow(set));
    }
}

void name_set_free(struct name_set *set)
{
    tape_free(&set->tape);
}
