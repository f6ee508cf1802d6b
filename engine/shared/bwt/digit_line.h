/*
 * A cache line of small digits together with their rank counts, so that a rank touches nothing
 * else. The digits lie in bit planes, one after another from the line's start. Optionally one more
 * plane holds a flag for each digit. The line ends with 16-bit counts of what precedes it, from
 * wherever its owner started counting: one for each value of a digit, then one for the flags.
 *
 * With a constant shape all of this inlines to a few population counts and no branch.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_DIGIT_LINE_H
#define QUIRE_ENGINE_SHARED_BWT_DIGIT_LINE_H

#include "io/base/machine.h"
#include "layout/file/bytes.h"
#include "layout/succinct/word.h"

enum {
    LINE_BYTES = 64,
    LINE_MOST_DIGITS = 480,
    LINE_MOST_COUNTS = 17,
    LINE_MASK_ZERO = LINE_MOST_DIGITS / 64 * 64
};

/* [LINE_MASK_ZERO + k] has the low k bits set, where k may be below 0 or above 64. */
extern const uint64_t line_masks[LINE_MASK_ZERO + LINE_MOST_DIGITS + 1];

struct line_shape {
    unsigned width; /* of a digit: 1 to 4 bits */
    bool flagged;
    unsigned counts, plane_bytes;
    unsigned digits; /* never a multiple of 64, so that a rank at the very end stays inside */
};

static ALWAYS_INLINE struct line_shape line_shape(unsigned width, bool flagged)
{
    unsigned counts = (1u << width) + flagged;
    unsigned plane_bytes = (LINE_BYTES - 2 * counts) / (width + flagged);
    return (struct line_shape){width, flagged, counts, plane_bytes, 8 * plane_bytes};
}

/* As a digit: the flag. */
static ALWAYS_INLINE unsigned line_flag(struct line_shape shape)
{
    return 1u << shape.width;
}

static ALWAYS_INLINE unsigned line_bit(struct line_shape shape, const uint8_t *line, unsigned plane,
                                       unsigned i)
{
    return line[plane * shape.plane_bytes + i / 8] >> i % 8 & 1;
}

static ALWAYS_INLINE unsigned line_digit(struct line_shape shape, const uint8_t *line, unsigned i)
{
    unsigned digit = 0;
#pragma GCC unroll 4
    for (unsigned plane = 0; plane < shape.width; plane++)
        digit |= line_bit(shape, line, plane, i) << plane;
    return digit;
}

/* Which of the 64 places from 64 w on hold `digit`. Those past the line's last mean nothing. */
static ALWAYS_INLINE uint64_t line_matches(struct line_shape shape, const uint8_t *line,
                                           unsigned digit, size_t w)
{
    if (shape.flagged && digit == line_flag(shape))
        return load_u64(line + shape.width * shape.plane_bytes + 8 * w);
    uint64_t matches = UINT64_MAX;
#pragma GCC unroll 4
    for (unsigned plane = 0; plane < shape.width; plane++)
        matches &= load_u64(line + plane * shape.plane_bytes + 8 * w) ^
                   ((uint64_t)(digit >> plane & 1) - 1);
    return matches;
}

static ALWAYS_INLINE size_t line_count_offset(struct line_shape shape, unsigned digit)
{
    return LINE_BYTES - 2 * shape.counts + 2 * (size_t)digit;
}

/* How often `digit` occurs before place i <= shape.digits, earlier lines included. */
static ALWAYS_INLINE unsigned line_rank(struct line_shape shape, const uint8_t *line,
                                        unsigned digit, unsigned i)
{
    const uint64_t *masks = line_masks + LINE_MASK_ZERO + i;
    unsigned rank = load_u16(line + line_count_offset(shape, digit));
#pragma GCC unroll 8
    for (unsigned w = 0; w <= shape.digits / 64; w++)
        rank += word_ones(line_matches(shape, line, digit, w) & *(masks - 64 * w));
    return rank;
}

/*
 * Makes a line of `count` digits, given a byte each with the flag above the digit, and adds them to
 * `counts`, which are those that precede the line. Up to 7 bytes past the digits are read.
 */
static ALWAYS_INLINE void line_fill(struct line_shape shape, const uint8_t *digits, unsigned count,
                                    uint32_t *counts, uint8_t *line)
{
    memset(line, 0, LINE_BYTES);
    for (unsigned i = 0; i < count; i += 8) {
        uint64_t eight = load_u64(digits + i) & low_mask(8 * (count - i));
#pragma GCC unroll 5
        for (unsigned plane = 0; plane < shape.width + shape.flagged; plane++)
            line[plane * shape.plane_bytes + i / 8] =
                (eight >> plane & 0x0101010101010101) * 0x0102040810204080 >> 56;
    }
    for (unsigned digit = 0; digit < shape.counts; digit++)
        store_u16(line + line_count_offset(shape, digit), (uint16_t)counts[digit]);
    for (unsigned digit = 0; digit < shape.counts; digit++)
        counts[digit] = line_rank(shape, line, digit, count);
}

#endif
