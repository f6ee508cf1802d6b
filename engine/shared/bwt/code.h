/*
 * Codes for bytes: k-ary Huffman, and Kautz-Zeckendorf.
 *
 * A codeword may have hundreds of digits, yet is two small numbers. Huffman codes are canonical
 * with the longest first, so all digits but the last few are 0. So are those of a Kautz-Zeckendorf
 * codeword, apart from the k ones that head it, which its value leaves out.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_CODE_H
#define QUIRE_ENGINE_SHARED_BWT_CODE_H

#include <stdint.h>

enum {
    CODEWORD_LONGEST = 257,
    CODEWORD_VALUE_BITS = 16
};

struct codeword {
    uint16_t length; /* in digits; 0 for a byte that does not occur */
    uint16_t value;
};

/* How a codeword is spelt. */
struct coding {
    unsigned width;  /* of a digit, in bits */
    unsigned header; /* k, or 0 for Huffman */
};

/* The digit that has `after` others after it. */
static inline unsigned codeword_digit(struct coding coding, struct codeword word, unsigned after)
{
    if (after + coding.header >= word.length)
        return 1;
    unsigned shift = after * coding.width;
    return shift < CODEWORD_VALUE_BITS ? word.value >> shift & ((1u << coding.width) - 1) : 0;
}

/* Fills words[0..256) for bytes of these weights. A lone byte gets one digit. */
void code_make(struct coding coding, const uint64_t *weights, struct codeword *words);

#endif
