/*
 * Strings grow from the left, and one that does not occur is dropped with all that would grow from
 * it. While a string may take another mismatch it grows by each byte that follows it in the index.
 * After that it grows by the strand's own characters, in a few mixes of their spellings at a time.
 */
#include "engine/query/inquiry/listing.h"

#include <stdlib.h>

enum {
    GROWN_AT_ONCE = 256,
    MOST_MIXES = 8, /* that one string turns into between two searches */
    MOST_LANES = 64
};

struct growth {
    const struct inquiry *inquiry;
    const struct strand_pattern *strand;
    struct fragment fragment;
    struct listing *whole, waiting;
    struct variant_string *growing;
    uint64_t made;
};

static void append(struct task *task, struct listing *listing, struct variant_string variant)
{
    TASK_RESERVE(task, listing->variants, listing->capacity, listing->count + 1);
    listing->variants[listing->count++] = variant;
}

static void keep(struct task *task, struct growth *growth, struct variant_string variant)
{
    growth->made++;
    append(task, variant.taken == growth->fragment.end ? growth->whole : &growth->waiting, variant);
}

/* A copy of `stem` with more bytes, which stand for `taken` of the strand's. */
static struct variant_string longer(struct task *task, const struct variant_string *stem,
                                    const uint8_t *bytes, size_t length, size_t taken)
{
    struct variant_string variant = {task_alloc(task, stem->length + length, 1),
                                     stem->length + length, stem->taken + taken, stem->mismatches,
                                     QUIRE_NONE};
    memcpy(mempcpy(variant.bytes, stem->bytes, stem->length), bytes, length);
    return variant;
}

static void grow_by_followers(struct task *task, struct growth *growth,
                              const struct variant_string *stem)
{
    uint64_t counts[256];
    live_follow(task, growth->inquiry->index, variant_pattern(stem), counts);
    for (unsigned c = 0; c < 256; c++) {
        if (!counts[c])
            continue;
        uint8_t byte = (uint8_t)c;
        struct variant_string variant = longer(task, stem, &byte, 1, 1);
        variant.mismatches += !inquiry_accepts(growth->inquiry, growth->strand, stem->taken, byte);
        variant.count = counts[c];
        keep(task, growth, variant);
    }
}

/* Keeps up to `room` mixes that go on from `stem`. Each call deeper has half the room or less. */
static void grow_by_spellings(struct task *task, struct growth *growth,
                              const struct variant_string *stem, size_t room)
{
    quire_spelling spellings[QUIRE_MAX_SPELLINGS];
    size_t at = stem->taken, count = 1;
    while (at < growth->fragment.end &&
           (count = inquiry_spellings(growth->inquiry, growth->strand, at, spellings)) == 1)
        at++;
    struct variant_string head =
        longer(task, stem, growth->strand->bytes + stem->taken, at - stem->taken, at - stem->taken);
    if (count == 1 || count > room) {
        keep(task, growth, head);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        struct variant_string mix =
            longer(task, &head, spellings[i].bytes, spellings[i].length, spellings[0].length);
        grow_by_spellings(task, growth, &mix, room / count);
        task_free(task, mix.bytes);
    }
    task_free(task, head.bytes);
}

static void grow(struct task *task, void *context, uint64_t i)
{
    struct growth *growth = context;
    const struct variant_string *stem = &growth->growing[i];
    if (stem->mismatches < growth->fragment.allowance)
        grow_by_followers(task, growth, stem);
    else if (stem->count != QUIRE_NONE || !stem->length ||
             live_exists(task, growth->inquiry->index, variant_pattern(stem)))
        grow_by_spellings(task, growth, stem, MOST_MIXES);
    task_free(task, stem->bytes);
}

static int by_bytes(const void *left, const void *right)
{
    const struct variant_string *a = left, *b = right;
    int order = memcmp(a->bytes, b->bytes, min_u64(a->length, b->length));
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

bool listing_make(struct task *task, const struct inquiry *inquiry,
                  const struct strand_pattern *strand, struct fragment fragment, uint64_t budget,
                  struct listing *listing)
{
    *listing = (struct listing){0};
    struct growth growth = {inquiry, strand, fragment, listing, .made = 0};
    growth.growing = task_alloc(task, GROWN_AT_ONCE, sizeof *growth.growing);
    keep(task, &growth,
         (struct variant_string){task_alloc(task, 1, 1), 0, fragment.from, 0, QUIRE_NONE});
    while (growth.waiting.count && growth.made <= budget) {
        unsigned lanes = listing_lanes(&growth.waiting);
        size_t count = min_u64(growth.waiting.count, GROWN_AT_ONCE);
        growth.waiting.count -= count;
        memcpy(growth.growing, growth.waiting.variants + growth.waiting.count,
               count * sizeof *growth.growing);
        task_each_within(task, count, lanes, grow, &growth);
    }
    task_free(task, growth.growing);
    listing_free(task, &growth.waiting);
    if (growth.made > budget)
        listing_free(task, listing);
    else if (listing->count > 1)
        qsort(listing->variants, listing->count, sizeof *listing->variants, by_bytes);
    return growth.made <= budget;
}

struct counting {
    const quire_index *index;
    struct variant_string *variants;
};

static void count_variant(struct task *task, void *context, uint64_t i)
{
    const struct counting *counting = context;
    struct variant_string *variant = &counting->variants[i];
    if (variant->count == QUIRE_NONE)
        variant->count = live_count(task, counting->index, variant_pattern(variant));
}

uint64_t listing_count(struct task *task, const quire_index *index, struct listing *listing)
{
    task_each_within(task, listing->count, listing_lanes(listing), count_variant,
                     &(struct counting){index, listing->variants});
    uint64_t sum = 0;
    size_t kept = 0;
    for (size_t i = 0; i < listing->count; i++) {
        struct variant_string variant = listing->variants[i];
        sum += variant.count;
        if (variant.count)
            listing->variants[kept++] = variant;
        else
            task_free(task, variant.bytes);
    }
    listing->count = kept;
    return sum;
}

unsigned listing_lanes(const struct listing *listing)
{
    if (!listing->count)
        return 1;
    return (unsigned)min_u64(search_lanes(variant_pattern(&listing->variants[listing->count - 1])),
                             MOST_LANES);
}

void listing_free(struct task *task, struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        task_free(task, listing->variants[i].bytes);
    task_free(task, listing->variants);
    *listing = (struct listing){0};
}
