/*
 * Measures how much of a text repeats earlier text, at any distance, in a few megabytes of memory.
 *
 * For each of several lengths k, it follows the substrings of k bytes whose hash is below a
 * threshold, which falls as the text grows. The choice depends on content alone, so a substring
 * that is followed in one place is followed in all its copies.
 */
#ifndef QUIRE_TOOLS_LIB_ADVISE_REPETITION_H
#define QUIRE_TOOLS_LIB_ADVISE_REPETITION_H

#include <stddef.h>
#include <stdint.h>

enum {
    REPETITION_BLOCK = 16 << 10,  /* the most that is added at a time */
    REPETITION_WINDOW = 256 << 10 /* a text that is read in part is read in whole windows */
};

struct repetition;

/* NULL if there is no memory. Release it with free(). */
struct repetition *repetition_new(void);

/* Adds bytes that stand at `position` of the text, past all that were added before. */
void repetition_add(struct repetition *repetition, const uint8_t *bytes, size_t length,
                    uint64_t position);

/* Both are shares of the text's length. */
struct novelty {
    double phrases; /* of an LZ77 parse, roughly */
    double lines;   /* substrings of 64 bytes, about a line, that have not occurred before */
};

/*
 * For a text of `length` bytes that is cut into `parts` equal parts, each of which stands alone.
 * What was not added is taken to be like what was, which should be windows chosen at random.
 */
struct novelty repetition_novelty(const struct repetition *repetition, uint64_t length,
                                  uint64_t parts);

/* The share of the text that repeats 64 bytes or more, last seen at least 2^bits bytes before. */
double repetition_distant(const struct repetition *repetition, uint64_t length, unsigned bits);

/* Scrambles the bits of a number. */
static inline uint64_t scramble(uint64_t value)
{
    value = (value + 1) * 0x9e3779b97f4a7c15;
    value = (value ^ value >> 29) * 0xbf58476d1ce4e5b9;
    return value ^ value >> 32;
}

#endif
