/*
 * Locating and extracting: walks backward through the text, many at once. Each round moves every
 * walker one step, so on disk a round is one batch of reads, and walkers that share a page share
 * its read.
 */
#ifndef QUIRE_ENGINE_KINDS_FM_WALK_H
#define QUIRE_ENGINE_KINDS_FM_WALK_H

#include "engine/kind.h"
#include "engine/shared/bwt/samples.h"
#include "engine/shared/bwt/transform.h"

/* The positions of a finished search for m bytes: under `step` rounds a batch, and one more. */
void walk_locate(struct task *task, const struct transform *bwt, const struct samples *samples,
                 const struct search *search, size_t m, struct hits *hits);

/* At most `anchor_step` rounds a batch, and one more, however long the ranges. */
void walk_extract(struct task *task, const struct transform *bwt, const struct samples *samples,
                  const struct text_range *ranges, size_t n);

/* Loads the transform first, if that pays and the sink allows it. */
void walk_decode(struct task *task, const struct transform *bwt, const struct samples *samples,
                 uint64_t from, uint64_t end, struct text_sink *sink);

/*
 * Walks the whole text, and checks every mark, position and anchor on the way. Returns the sum of
 * walk_byte_hash() over the bytes that it passed.
 */
uint64_t walk_verify(struct task *task, const struct transform *bwt, const struct samples *samples);

static inline uint64_t walk_byte_hash(uint64_t position, uint8_t byte)
{
    uint64_t hash = (position << 8 | byte) * 0x9e3779b97f4a7c15;
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93;
    return hash ^ hash >> 32;
}

#endif
