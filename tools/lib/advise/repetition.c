/*
 * Hashes are differences of one polynomial over the text's prefixes, modulo 2^64, so each length
 * costs a multiplication a byte. A sighting stands for 2^rarity substrings, as it was at the time.
 */
#include "tools/lib/advise/repetition.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LENGTHS = 9,
    LINE_LENGTH = 7, /* the place of 64 in `lengths` */
    LONGEST = 256,
    SLOTS = 1 << 14,
    MOST_SIGHTINGS = 1 << 16, /* before the threshold is halved */
    DISTANCES = 64
};

static const unsigned lengths[LENGTHS] = {4, 6, 8, 12, 16, 24, 32, 64, LONGEST};
static const uint64_t base = 0xd6e8feb86659fd93;

struct followed {
    uint64_t hash;
    uint64_t position; /* of its latest sighting */
    uint64_t windows;  /* that it was seen in; 0 in a free slot */
};

struct sketch {
    uint64_t power; /* base to the length */
    unsigned rarity;
    uint32_t count, sightings;
    double firsts;               /* substrings not seen before */
    double repeats[DISTANCES];   /* the others, by floor(lg distance) */
    double distances[DISTANCES]; /* the sum of theirs */
    struct followed slots[SLOTS];
};

struct repetition {
    uint64_t added;
    uint64_t values[256];
    uint64_t prefixes[LONGEST + REPETITION_BLOCK];
    struct sketch sketches[LENGTHS];
    struct followed spare[SLOTS];
};

struct repetition *repetition_new(void)
{
    struct repetition *r = calloc(1, sizeof *r);
    if (!r)
        return NULL;
    for (unsigned byte = 0; byte < 256; byte++)
        r->values[byte] = scramble(byte);
    for (unsigned i = 0; i < LENGTHS; i++) {
        r->sketches[i].power = 1;
        for (unsigned k = 0; k < lengths[i]; k++)
            r->sketches[i].power *= base;
    }
    return r;
}

static struct followed *slot_of(struct sketch *sketch, uint64_t hash)
{
    size_t at = scramble(hash) % SLOTS;
    while (sketch->slots[at].windows && sketch->slots[at].hash != hash)
        at = (at + 1) % SLOTS;
    return &sketch->slots[at];
}

static void halve_threshold(struct repetition *r, struct sketch *sketch)
{
    memcpy(r->spare, sketch->slots, sizeof r->spare);
    memset(sketch->slots, 0, sizeof sketch->slots);
    sketch->rarity += sketch->rarity < 63;
    sketch->count = sketch->sightings = 0;
    for (size_t i = 0; i < SLOTS; i++) {
        if (r->spare[i].windows && r->spare[i].hash <= UINT64_MAX >> sketch->rarity) {
            *slot_of(sketch, r->spare[i].hash) = r->spare[i];
            sketch->count++;
        }
    }
}

static void sight(struct repetition *r, struct sketch *sketch, uint64_t hash, uint64_t position)
{
    struct followed *seen = slot_of(sketch, hash);
    double weight = (double)((uint64_t)1 << sketch->rarity);
    if (seen->windows) {
        uint64_t distance = position - seen->position;
        unsigned bits = 63 - __builtin_clzll(distance);
        sketch->repeats[bits] += weight;
        sketch->distances[bits] += weight * (double)distance;
        seen->windows += position / REPETITION_WINDOW != seen->position / REPETITION_WINDOW;
        seen->position = position;
    } else {
        *seen = (struct followed){hash, position, 1};
        sketch->firsts += weight;
        sketch->count++;
    }
    if (sketch->count > SLOTS / 2 || ++sketch->sightings > MOST_SIGHTINGS)
        halve_threshold(r, sketch);
}

/* The first of [i, length) whose hash is within the threshold, or `length`. This is the hot loop.
 */
static size_t next_sighting(const struct sketch *sketch, const uint64_t *prefixes,
                            const uint64_t *earlier, size_t i, size_t length)
{
    uint64_t power = sketch->power, threshold = UINT64_MAX >> sketch->rarity;
    while (i + 4 <= length && prefixes[i] - earlier[i] * power > threshold &&
           prefixes[i + 1] - earlier[i + 1] * power > threshold &&
           prefixes[i + 2] - earlier[i + 2] * power > threshold &&
           prefixes[i + 3] - earlier[i + 3] * power > threshold)
        i += 4;
    while (i < length && prefixes[i] - earlier[i] * power > threshold)
        i++;
    return i;
}

void repetition_add(struct repetition *r, const uint8_t *bytes, size_t length, uint64_t position)
{
    uint64_t *prefixes = r->prefixes + LONGEST, prefix = prefixes[-1];
    for (size_t i = 0; i < length; i++)
        prefixes[i] = prefix = prefix * base + r->values[bytes[i]];

    for (unsigned k = 0; k < LENGTHS; k++) {
        struct sketch *sketch = &r->sketches[k];
        const uint64_t *earlier = prefixes - lengths[k];
        for (size_t i = 0; (i = next_sighting(sketch, prefixes, earlier, i, length)) < length; i++)
            sight(r, sketch, prefixes[i] - earlier[i] * sketch->power, position + i);
    }
    memmove(r->prefixes, r->prefixes + length, LONGEST * sizeof *r->prefixes);
    r->added += length;
}

/*
 * Of the substrings that seem new in the windows read, the share that would be new in the whole
 * text too. The number never seen is estimated from those seen in one window and in two, as is
 * done for species in a survey by quadrats.
 */
static double truly_new(const struct repetition *r, const struct sketch *sketch, uint64_t length)
{
    double read = (double)r->added / (double)length, once = 0, twice = 0;
    for (size_t i = 0; i < SLOTS; i++) {
        once += sketch->slots[i].windows == 1;
        twice += sketch->slots[i].windows == 2;
    }
    if (read >= 1 || !sketch->count)
        return 1;
    double unseen = once ? once * once / (2 * twice + once * read / (1 - read)) : 0;
    return (sketch->count + unseen) * read / sketch->count;
}

/* The share of substrings that are new in their part. A repeat is so if a cut parts the two. */
static double new_share(const struct repetition *r, const struct sketch *sketch, uint64_t length,
                        uint64_t parts)
{
    double fresh = sketch->firsts * pow(truly_new(r, sketch, length), 1 / (double)parts);
    for (unsigned bits = 0; bits < DISTANCES; bits++)
        fresh += fmin(sketch->repeats[bits],
                      sketch->distances[bits] * (double)(parts - 1) / (double)length);
    return fmin(fmax(fresh, 1) / (double)r->added, 1);
}

/* Where a substring is new at one length and not at the one before, phrases are about that long. */
struct novelty repetition_novelty(const struct repetition *r, uint64_t length, uint64_t parts)
{
    struct novelty novelty = {0, new_share(r, &r->sketches[LINE_LENGTH], length, parts)};
    double before = 0;
    for (unsigned k = 0; k < LENGTHS; k++) {
        double share = fmax(before, new_share(r, &r->sketches[k], length, parts));
        novelty.phrases += (share - before) / sqrt(lengths[k] * (k ? lengths[k - 1] : 2));
        before = share;
    }
    return novelty;
}

double repetition_distant(const struct repetition *r, uint64_t length, unsigned bits)
{
    const struct sketch *sketch = &r->sketches[LINE_LENGTH];
    double distant = sketch->firsts * (1 - truly_new(r, sketch, length));
    for (; bits < DISTANCES; bits++)
        distant += sketch->repeats[bits];
    return fmin(distant / (double)r->added, 1);
}
