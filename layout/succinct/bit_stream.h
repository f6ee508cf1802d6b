/*
 * Codes of varying width in a buffer, low bit first. Both ends move whole words, so a buffer needs
 * BIT_STREAM_SLACK bytes past its last.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_BIT_STREAM_H
#define QUIRE_LAYOUT_SUCCINCT_BIT_STREAM_H

#include "layout/file/bytes.h"

enum {
    BIT_STREAM_SLACK = 8
};

/* The caller sees to it that there is room. The buffer need not be zeroed. */
struct bit_writer {
    uint8_t *bytes;
    uint64_t at; /* in bits */
};

/* `value` must fit the width, which is at most 56. */
static inline void put_bits(struct bit_writer *writer, uint64_t value, unsigned width)
{
    uint8_t *byte = writer->bytes + writer->at / 8;
    unsigned used = writer->at % 8;
    store_u64(byte, (used ? *byte : 0) | value << used);
    writer->at += width;
}

/* An exponential Golomb code: 2 floor(log2(value / 2^order + 1)) + order + 1 bits. */
static inline void put_golomb(struct bit_writer *writer, uint32_t value, unsigned order)
{
    uint64_t shifted = value + ((uint64_t)1 << order);
    unsigned zeros = bit_length(shifted >> order >> 1), width = zeros + order;
    put_bits(writer, (uint64_t)1 << zeros, zeros + 1);
    put_bits(writer, shifted & low_mask(width), width);
}

/* Reads untrusted bits. Going past the end yields nonsense: test bits_overrun() once. */
struct bit_reader {
    const uint8_t *bytes;
    uint64_t at, end; /* in bits */
};

/* The next 57 bits or more. */
static inline uint64_t peek_bits(const struct bit_reader *reader)
{
    return load_u64(reader->bytes + min_u64(reader->at, reader->end) / 8) >> reader->at % 8;
}

static inline uint64_t take_bits(struct bit_reader *reader, unsigned width)
{
    uint64_t value = peek_bits(reader) & (((uint64_t)1 << width) - 1);
    reader->at += width;
    return value;
}

/* `order` is at most 16. */
static inline uint64_t take_golomb(struct bit_reader *reader, unsigned order)
{
    unsigned zeros = (unsigned)__builtin_ctzll(peek_bits(reader) | (uint64_t)1 << 32);
    reader->at += zeros + 1;
    return take_bits(reader, zeros + order) + ((((uint64_t)1 << zeros) - 1) << order);
}

static inline bool bits_overrun(const struct bit_reader *reader)
{
    return reader->at > reader->end;
}

#endif
