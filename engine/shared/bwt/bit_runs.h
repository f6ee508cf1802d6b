/*
 * A short bit vector, coded in chunks of CHUNK_BYTES, each of them as plain bits or as the gamma
 * codes of its runs, whichever covers more. Rank decodes a part of one chunk.
 *
 * A coded vector is its directory, then its chunks, of which the last may be short. The directory
 * has two 16-bit numbers for each chunk but the first: the bits and the ones before it. Bit 0 of a
 * chunk says that the rest is plain. If not, bit 1 is the value of the first run, the unary halves
 * of the codes follow upward, and their binary halves lie downward from the chunk's end. Apart like
 * that, no code has to wait for the one before it.
 *
 * The readers take any bytes. They stay within `size` and the 8 bytes after it, and give nonsense
 * for nonsense.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_BIT_RUNS_H
#define QUIRE_ENGINE_SHARED_BWT_BIT_RUNS_H

#include "layout/file/bytes.h"

enum {
    BIT_RUNS_LENGTH = 65535, /* bits in a vector, at most */
    BIT_RUNS_ROOM = 10240    /* bytes that the encoder may touch */
};

struct bit_runs {
    const uint8_t *bytes;
    uint32_t size; /* at least 1 */
};

struct ranked_bit {
    uint32_t ones; /* before it */
    uint32_t bit;
};

/* Codes `count` runs of alternating value, none empty, and returns the size. Spoils `lengths`. */
uint32_t bit_runs_encode(uint32_t *lengths, size_t count, unsigned first_bit, uint8_t *out);

struct ranked_bit bit_runs_at(struct bit_runs vector, uint32_t i);

/* The ones among the first i bits. */
static inline uint32_t bit_runs_rank(struct bit_runs vector, uint32_t i)
{
    if (i == 0)
        return 0;
    struct ranked_bit last = bit_runs_at(vector, i - 1);
    return last.ones + last.bit;
}

/*
 * Writes out all `length` bits, into length / 64 + 2 words. False unless the chunks and the
 * directory agree, in which case bit_runs_at() agrees with the result.
 */
bool bit_runs_expand(struct bit_runs vector, uint32_t length, uint64_t *words);

#endif
