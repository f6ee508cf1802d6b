/*
 * The indexes of Grabowski, Navarro, Przywarski, Salinger and Mäkinen, "A Simple
 * Alphabet-Independent FM-index": the text is coded first, and the transform is that of its digits.
 * A row is a suffix of the digits, and only some rows start a codeword.
 *
 * With a Huffman code a flag on each row says which: the paper's B and Bh, in the same digit lines.
 * With a Kautz-Zeckendorf code they are the rows that start with k ones, which sort last and all
 * hold 0, so neither flags nor those rows are stored.
 *
 * The digits end with a terminator that no search can take in: a lone 0, or an empty codeword.
 */
#ifndef QUIRE_ENGINE_KINDS_FM_DIGITS_H
#define QUIRE_ENGINE_KINDS_FM_DIGITS_H

#include "engine/kind.h"
#include "engine/shared/bwt/code.h"
#include "engine/shared/bwt/digit_line.h"
#include "engine/shared/bwt/samples.h"
#include "engine/shared/bwt/transform.h"

#define DIGITS_NAME "fm.digits"
#define TOTALS_NAME "fm.totals"
#define CODE_NAME "fm.code"
#define MARKS_NAME "fm.marks"

enum {
    DIGITS_VERSION = 1,
    SUPERBLOCK_LINES = 128, /* the lines' counts start again after so many */
    CODE_ORDER = 4 * 256,   /* where the bytes lie in the order of their codewords */
    CODE_BYTES = CODE_ORDER + 256
};

enum digits_fact {
    DIGITS_ROWS,
    DIGITS_PRIMARY
};

static inline struct line_shape coding_shape(struct coding coding)
{
    return line_shape(coding.width, !coding.header);
}

/* The rows that are in lines, for a text of n bytes. */
static inline uint64_t stored_rows(struct coding coding, uint64_t rows, uint64_t n)
{
    return coding.header ? rows - (n + 1) : rows;
}

/* Codewords are stored, and sorted, as this. */
static inline uint32_t codeword_key(struct codeword word)
{
    return (uint32_t)word.length << CODEWORD_VALUE_BITS | word.value;
}

/* Reads nothing. */
const struct transform *digits_open(struct task *task, struct segment *segment, uint64_t n,
                                    struct coding coding, bool marks);

/* ---- Writing (digits_write.c) -------------------------------------------------------------- */

/* Plans for usual text, whose digits are to be sorted in memory. */
uint64_t digits_segment_size(struct coding coding, uint64_t memory);
struct kind_estimate digits_estimate(struct coding coding, uint64_t memory, uint64_t n);

/* Sorts and writes the transform, and ends the samples. */
int digits_write(const struct job *job, struct coding coding, struct samples_writer *samples);

#endif
