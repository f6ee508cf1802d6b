/*
 * A vector of fewer than 2^38 bits, with rank and select.
 *
 * Section NAME is a run of 64-byte lines, each a word of counts and then 448 bits, low bit first,
 * so a rank touches one cache line and one page. The counts are, from the low end, the ones in the
 * line's first 128, 256 and 384 bits (8, 9 and 9 bits wide), and the ones before the line (38).
 * There is a line for position `count` too. Facts: count, ones.
 *
 * The resident section NAME.dir holds, as 64-bit words, the ones before each page but the first, so
 * a select reads one page. In memory a select starts from hints that are made on opening.
 *
 * A bit costs 1.16 bits. Arguments are checked, and ranks and places returned are within the
 * vector's totals, but a hostile vector may give answers that contradict each other.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_BITVECTOR_H
#define QUIRE_LAYOUT_SUCCINCT_BITVECTOR_H

#include "io/base/machine.h"
#include "layout/file/segment_writer.h"
#include "layout/succinct/word.h"

enum {
    BITVECTOR_LINE = 64, /* bytes */
    BITVECTOR_LINE_WORDS = 7,
    BITVECTOR_LINE_BITS = 64 * BITVECTOR_LINE_WORDS,
    BITVECTOR_RANK_SHIFT = 26
};

/* lines[j] holds the one (or zero) of rank j << shift. A last entry names the last line. */
struct select_hints {
    const uint32_t *lines;
    unsigned shift;
};

struct bitvector {
    const struct section *section, *directory;
    uint64_t count, ones;
    struct select_hints hints[2]; /* for zeros and for ones; only in memory */
};

/* Reads nothing. */
void bitvector_open(struct task *task, struct segment *segment, const char *name,
                    struct bitvector *bits);

/* Bits [64 w, 64 w + 64), with zeros past the end. */
static ALWAYS_INLINE uint64_t bitvector_word(struct task *task, const struct bitvector *bits,
                                             uint64_t w)
{
    return section_u64(task, bits->section, w + w / BITVECTOR_LINE_WORDS + 1);
}

/* One read. */
static ALWAYS_INLINE bool bitvector_get(struct task *task, const struct bitvector *bits, uint64_t i)
{
    section_require(task, bits->section, i < bits->count, "a bit is out of range");
    return bitvector_word(task, bits, i / 64) >> i % 64 & 1;
}

/* The ones among the first 128 * pairs bits of a line, given its counts. */
static ALWAYS_INLINE unsigned bitvector_ones_in_pairs(uint64_t counts, unsigned pairs)
{
    uint64_t spread = (counts & 0xff) << 9 | (counts & 0x3ffff00) << 10;
    return spread >> 9 * pairs & 0x1ff;
}

/* The ones before position i <= count, and in *bit the bit there (0 at the end). One read. */
static ALWAYS_INLINE uint64_t bitvector_rank_get(struct task *task, const struct bitvector *bits,
                                                 uint64_t i, bool *bit)
{
    section_require(task, bits->section, i <= bits->count, "a rank is out of range");
    const uint8_t *line = section_at(task, bits->section, i / BITVECTOR_LINE_BITS * BITVECTOR_LINE);
    size_t w = i % BITVECTOR_LINE_BITS / 64;
    uint64_t counts = load_u64(line);
    uint64_t word = load_u64(line + 8 * w + 8);
    uint64_t unpaired = load_u64(line + 8 * w) & -(uint64_t)(w % 2);
    uint64_t rank = (counts >> BITVECTOR_RANK_SHIFT) + bitvector_ones_in_pairs(counts, w / 2) +
                    word_ones(unpaired) + word_ones(word & low_mask(i % 64));
    section_require(task, bits->section, rank <= bits->ones && i - rank <= bits->count - bits->ones,
                    "a count of bits is impossible");
    *bit = word >> i % 64 & 1;
    return rank;
}

/* The ones before position i <= count. One read. */
static ALWAYS_INLINE uint64_t bitvector_rank(struct task *task, const struct bitvector *bits,
                                             uint64_t i)
{
    bool bit;
    return bitvector_rank_get(task, bits, i, &bit);
}

/* The place of the one, or the zero, that has k others before it. One read, beside resident ones.
 */
uint64_t bitvector_select1(struct task *task, const struct bitvector *bits, uint64_t k);
uint64_t bitvector_select0(struct task *task, const struct bitvector *bits, uint64_t k);

/* section_want() for a get or a rank at i. */
static ALWAYS_INLINE void bitvector_want(struct task *task, const struct bitvector *bits,
                                         uint64_t i)
{
    section_want(task, bits->section, i / BITVECTOR_LINE_BITS * BITVECTOR_LINE, BITVECTOR_LINE);
}

/* The same for bits [first, first + count]. */
void bitvector_want_range(struct task *task, const struct bitvector *bits, uint64_t first,
                          uint64_t count);

/* The same for a select of `bit`. It may wait for a resident page. */
void bitvector_want_select(struct task *task, const struct bitvector *bits, bool bit, uint64_t k);

/* Checks every count against the bits. */
void bitvector_verify(struct task *task, const struct bitvector *bits);

struct bitvector_writer {
    struct section_writer *section, *directory;
    uint64_t count;
    uint64_t ones;   /* in the lines written */
    unsigned filled; /* bits of `words` */
    uint64_t words[BITVECTOR_LINE_WORDS + 1];
};

/* `name` has at most 27 bytes. Facts from 2 on of writer->section are the caller's. */
int bitvector_begin(struct bitvector_writer *writer, struct segment_writer *segment,
                    const char *name, uint32_t flags);

void bitvector_flush_line(struct bitvector_writer *writer);

/* Appends `width` bits, from 0 to 64, low bit first. `value` must fit the width. */
static inline void bitvector_put_bits(struct bitvector_writer *writer, uint64_t value,
                                      unsigned width)
{
    unsigned w = writer->filled / 64, shift = writer->filled % 64;
    writer->words[w] |= value << shift;
    writer->words[w + 1] = value >> 1 >> (63 - shift);
    writer->count += width;
    writer->filled += width;
    if (writer->filled >= BITVECTOR_LINE_BITS)
        bitvector_flush_line(writer);
}

static inline void bitvector_put(struct bitvector_writer *writer, bool bit)
{
    bitvector_put_bits(writer, bit, 1);
}

static inline void bitvector_put_run(struct bitvector_writer *writer, bool bit, uint64_t length)
{
    for (; length > 64; length -= 64)
        bitvector_put_bits(writer, bit ? UINT64_MAX : 0, 64);
    bitvector_put_bits(writer, bit ? low_mask((unsigned)length) : 0, (unsigned)length);
}

int bitvector_end(struct bitvector_writer *writer);

/* A whole vector, from words that hold it low bit first. */
int bitvector_write(struct segment_writer *segment, const char *name, uint32_t flags,
                    const uint64_t *words, uint64_t count);

#endif
