/*
 * An inquiry is a batch of patterns with a quire_search_options. It is answered by exact searches:
 *
 *     pattern -> strands (inquiry.c)   itself, and perhaps its reverse complement
 *     strand  -> plan (plan.c)         fragments of it, of which every hit holds one nearly intact
 *     fragment -> listing (listing.c)  the exact strings that it may appear as
 *     plan    -> keys (find.c)         their hits, checked against the text if they are only parts
 *
 * A key is a hit in 64 bits that sort as hits must: its position, a bit for the strand, and then
 * its mismatches, or where there can be none, its length less the shortest that it could have.
 */
#ifndef QUIRE_ENGINE_QUERY_INQUIRY_INQUIRY_H
#define QUIRE_ENGINE_QUERY_INQUIRY_INQUIRY_H

#include "engine/query/live.h"

struct strand_pattern {
    const uint8_t *bytes;
    size_t length;
    size_t shortest; /* of its spellings */
    bool reverse;
    /* NULL, or for each byte 0, or where in the script the spellings of its character are. */
    const uint32_t *spelled;
};

struct inquiry {
    quire_index *index;
    quire_search_options options; /* of which the pointers are stale once it is open */
    struct pool pool;
    size_t count;                    /* of patterns */
    unsigned strands;                /* of each */
    unsigned form_bits;              /* of a key, after its strand */
    struct strand_pattern *patterns; /* the strands of each, side by side */
    uint8_t *script;                 /* lists of spellings: their number, then lengths and bytes */
    size_t script_length, script_capacity;
    struct run_set outside;         /* the slots that are dead, or not within the runs given */
    const struct run_set *excluded; /* that, or the manifest's dead slots if no living one is */
};

/* Checks and copies all that it is given. Close it whether it succeeds or not. */
int inquiry_open(struct inquiry *inquiry, quire_index *index, const quire_pattern *patterns,
                 size_t n, const quire_search_options *options);
void inquiry_close(struct inquiry *inquiry);

/* Whether the options ask for nothing that quire_count_batch() and quire_locate_batch() lack. */
bool inquiry_is_plain(const quire_search_options *options);

static inline bool inquiry_is_confined(const struct inquiry *inquiry)
{
    return inquiry->excluded == &inquiry->outside;
}

/* The spellings of the character at byte `at` of a strand, its own first. Returns how many. */
size_t inquiry_spellings(const struct inquiry *inquiry, const struct strand_pattern *strand,
                         size_t at, quire_spelling spellings[QUIRE_MAX_SPELLINGS]);

/* Where spellings are single bytes, as with mismatches: whether one at `at` is `byte`. */
bool inquiry_accepts(const struct inquiry *inquiry, const struct strand_pattern *strand, size_t at,
                     uint8_t byte);

/* The bits of a key below its position. */
static inline uint64_t key_tag(const struct inquiry *inquiry, const struct strand_pattern *strand,
                               size_t length, unsigned mismatches)
{
    return (uint64_t)strand->reverse << inquiry->form_bits |
           (inquiry->options.mismatches ? mismatches : length - strand->shortest);
}

static inline uint64_t key_of(const struct inquiry *inquiry, uint64_t position, uint64_t tag)
{
    return position << (inquiry->form_bits + 1) | tag;
}

static inline uint64_t key_position(const struct inquiry *inquiry, uint64_t key)
{
    return key >> (inquiry->form_bits + 1);
}

/* The hit of pattern number `pattern` that a key stands for, given where its position is. */
quire_found key_found(const struct inquiry *inquiry, size_t pattern, uint64_t key, quire_hit place);

#endif
