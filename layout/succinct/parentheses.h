/*
 * A sequence of parentheses, with searches by excess: a range min tree (Navarro and Sadakane) over
 * a bit vector.
 *
 * In the bit vector NAME a one opens and a zero closes. A place is a gap between them, from 0 to
 * their count, and its excess is the opens less the closes before it: never negative, and below
 * 2^32. The resident section NAME.min holds 32-bit words, level after level. The first level has
 * the least excess in each block of 256 parentheses, both ends included, and each further one the
 * least of 16 in the level before, until 16 or fewer are left.
 *
 * A parenthesis costs 1.3 bits. A search reads its own page, and one more if the answer is far.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_PARENTHESES_H
#define QUIRE_LAYOUT_SUCCINCT_PARENTHESES_H

#include "layout/succinct/bitvector.h"

enum {
    PARENTHESES_LEVELS = 8 /* at most */
};

struct parentheses {
    struct bitvector bits;
    const struct section *minima;
    unsigned levels;
    uint64_t level_start[PARENTHESES_LEVELS + 1];
};

/* Reads nothing. */
void parentheses_open(struct task *task, struct segment *segment, const char *name,
                      struct parentheses *sequence);

/*
 * The nearest place after, or before, `place` whose excess is one less. There must be one. So the
 * open at i is closed at parentheses_next_drop(i + 1) - 1, the close at j was opened at
 * parentheses_last_drop(j), and parentheses_last_drop(i) is the open that encloses the one at i.
 */
uint64_t parentheses_next_drop(struct task *task, const struct parentheses *sequence,
                               uint64_t place);
uint64_t parentheses_last_drop(struct task *task, const struct parentheses *sequence,
                               uint64_t place);

/* Checks the counts and minima against the bits. */
void parentheses_verify(struct task *task, const struct parentheses *sequence);

/* From `count` bits in words, low bit first. Takes count / 56 bytes from the pool for a while. */
int parentheses_write(struct segment_writer *segment, struct pool *pool, const char *name,
                      uint32_t flags, const uint64_t *words, uint64_t count);

/*
 * Scans the low `length` bits of `word`, upward, for where the excess has dropped by *drop > 0.
 * Returns how many bits that takes, or 0 with *drop set to what is left to drop after them all.
 * A drop of k takes at least k bits, so the scan strides by k and needs no table.
 */
static ALWAYS_INLINE unsigned parentheses_scan(uint64_t word, unsigned length, uint64_t *drop)
{
    uint64_t left = *drop;
    unsigned used = 0;
    while (left <= length - used) {
        uint64_t opens = word_ones(word >> used << (64 - left));
        used += (unsigned)left;
        if (!opens)
            return used;
        left = 2 * opens;
    }
    unsigned rest = length - used;
    *drop = left - rest + (rest ? 2 * word_ones(word >> used << (64 - rest)) : 0);
    return 0;
}

/* The same downward from bit length - 1. Going backward, it is an open that lowers the excess. */
static ALWAYS_INLINE unsigned parentheses_scan_back(uint64_t word, unsigned length, uint64_t *drop)
{
    uint64_t left = *drop, closes = length ? ~word << (64 - length) : 0;
    unsigned used = 0;
    while (left <= length - used) {
        uint64_t rises = word_ones(closes << used >> (64 - left));
        used += (unsigned)left;
        if (!rises)
            return used;
        left = 2 * rises;
    }
    unsigned rest = length - used;
    *drop = left - rest + (rest ? 2 * word_ones(closes << used) : 0);
    return 0;
}

#endif
