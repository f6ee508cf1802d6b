/*
 * The samples are cut into as many regions as the dictionary has room for excerpts. Each gives the
 * excerpt whose grams are the most frequent of those that the dictionary still lacks. libzstd then
 * adds the entropy codes.
 *
 * Its own stable trainer works alike, but tries many settings: that takes five times as long, and
 * memory that no pool sees, for a dictionary that is no better.
 */
#include "layout/text/zstd/train.h"

#include <zdict.h>

#include "layout/file/bytes.h"

enum {
    GRAM = 8,
    EXCERPT = 200,
    EXCERPT_GRAMS = EXCERPT - GRAM + 1,
    CODES = 256, /* bytes that are left for them */
    HASH_BITS = 18
};

/* By a gram's hash. */
struct grams {
    uint32_t worth[1 << HASH_BITS]; /* how often it occurs; 0 once the dictionary has it */
    uint8_t in_window[1 << HASH_BITS];
};

static size_t hash_at(const uint8_t *text)
{
    return load_u64(text) * 0x9e3779b97f4a7c15u >> (64 - HASH_BITS);
}

/* Slides a window over the region. A gram that it holds twice counts once. */
static const uint8_t *best_excerpt(struct grams *grams, const uint8_t *region, size_t length)
{
    size_t count = length - GRAM + 1, best = 0;
    uint64_t worth = 0, best_worth = 0;
    for (size_t i = 0; i < count + EXCERPT_GRAMS; i++) {
        if (i >= EXCERPT_GRAMS) {
            size_t leaving = hash_at(region + i - EXCERPT_GRAMS);
            worth -= grams->worth[leaving] * (uint64_t) !--grams->in_window[leaving];
        }
        if (i >= count)
            continue;
        size_t entering = hash_at(region + i);
        worth += grams->worth[entering] * (uint64_t)!grams->in_window[entering]++;
        if (worth > best_worth) {
            best_worth = worth;
            best = i + 1 - min_u64(i + 1, EXCERPT_GRAMS);
        }
    }
    return best_worth ? region + best : NULL;
}

int zstd_train(struct pool *pool, struct zstd_samples samples, uint8_t *dictionary, size_t *size)
{
    size_t length = samples.count * samples.size;
    size_t regions = min_u64(*size - min_u64(*size, CODES), length) / EXCERPT;
    struct {
        struct grams grams;
        size_t sizes[];
    } * work;
    POOL_TAKE(pool, work, pool_zalloc(pool, 1, sizeof *work + samples.count * sizeof *work->sizes));
    for (size_t i = 0; i < samples.count; i++)
        work->sizes[i] = samples.size;
    for (size_t i = 0; i + GRAM <= length; i++)
        work->grams.worth[hash_at(samples.bytes + i)]++;

    /* The first excerpts have the commonest grams, and go last, where they are nearest the text. */
    uint8_t *end = dictionary + *size, *start = end;
    for (size_t i = 0; i < regions; i++) {
        const uint8_t *excerpt =
            best_excerpt(&work->grams, samples.bytes + length / regions * i, length / regions);
        for (size_t at = 0; excerpt && at < EXCERPT_GRAMS; at++)
            work->grams.worth[hash_at(excerpt + at)] = 0;
        if (excerpt)
            memcpy(start -= EXCERPT, excerpt, EXCERPT);
    }
    size_t made =
        ZDICT_finalizeDictionary(dictionary, *size, start, (size_t)(end - start), samples.bytes,
                                 work->sizes, (unsigned)samples.count, (ZDICT_params_t){0});
    *size = ZDICT_isError(made) ? 0 : made;
    pool_free(pool, work);
    return 0;
}
