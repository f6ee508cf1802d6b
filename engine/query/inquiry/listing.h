/* The exact strings that a fragment of a strand may appear as, given spellings and mismatches. */
#ifndef QUIRE_ENGINE_QUERY_INQUIRY_LISTING_H
#define QUIRE_ENGINE_QUERY_INQUIRY_LISTING_H

#include "engine/query/inquiry/inquiry.h"

/* Bytes [from, end) of a strand, with up to `allowance` mismatches. */
struct fragment {
    size_t from, end;
    unsigned allowance;
};

struct variant_string {
    uint8_t *bytes;
    size_t length;
    size_t taken; /* the byte of the strand that it has come to */
    unsigned mismatches;
    uint64_t count; /* of its hits, or QUIRE_NONE if they have not been counted */
};

static inline quire_pattern variant_pattern(const struct variant_string *variant)
{
    return (quire_pattern){variant->bytes, variant->length};
}

/* In byte order. All that occur are there, and some that have not been counted may not occur. */
struct listing {
    struct variant_string *variants;
    size_t count, capacity;
};

/* Gives up, and returns false with an empty listing, rather than try more than `budget` strings. */
bool listing_make(struct task *task, const struct inquiry *inquiry,
                  const struct strand_pattern *strand, struct fragment fragment, uint64_t budget,
                  struct listing *listing);

/* Counts each string in the whole index, drops those that do not occur, and returns the sum. */
uint64_t listing_count(struct task *task, const quire_index *index, struct listing *listing);

/* How many of its strings to search at once. */
unsigned listing_lanes(const struct listing *listing);

void listing_free(struct task *task, struct listing *listing);

#endif
