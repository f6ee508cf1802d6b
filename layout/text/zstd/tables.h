/*
 * The entropy codes of the zstd format (RFC 8878, section 4), as tables for decoding: a Huffman
 * code for literals, and a finite-state (FSE) code for each of a sequence's three numbers.
 *
 * All input is untrusted, and has ZSTD_MARGIN readable bytes on either side.
 */
#ifndef QUIRE_LAYOUT_TEXT_ZSTD_TABLES_H
#define QUIRE_LAYOUT_TEXT_ZSTD_TABLES_H

#include "layout/file/bytes.h"

enum {
    ZSTD_MARGIN = 32,
    HUFFMAN_LONGEST = 11,
    FSE_LARGEST_LOG = 9
};

/* Indexed by the next `log` bits. */
struct huffman_table {
    unsigned log;
    struct huffman_entry {
        uint8_t width, symbol;
    } entries[1 << HUFFMAN_LONGEST];
};

/* In the order in which a block describes their codes. */
enum sequence_field {
    FIELD_LITERALS,
    FIELD_OFFSET,
    FIELD_MATCH,
    SEQUENCE_FIELDS
};

/* Indexed by the state. Both the value and the next state are a base plus some bits of the input.
 */
struct fse_table {
    unsigned log;
    struct fse_entry {
        uint32_t value;
        uint16_t next;
        uint8_t value_bits, next_bits;
    } entries[1 << FSE_LARGEST_LOG];
};

/* These read a code's description, and return false if it is malformed. */
bool huffman_table_read(struct huffman_table *table, struct byte_reader *in);
bool fse_table_read(struct fse_table *table, enum sequence_field field, struct byte_reader *in);
bool fse_table_read_single(struct fse_table *table, enum sequence_field field,
                           struct byte_reader *in);

void fse_table_predefine(struct fse_table *table, enum sequence_field field);

/* Coded bits are read from the last to the first, starting below the highest 1 of the last byte. */
struct backward_bits {
    const uint8_t *bytes;
    int64_t left; /* negative once more have been read than there are */
};

static inline struct backward_bits backward_bits_of(const uint8_t *bytes, size_t size)
{
    bool sound = size && bytes[size - 1];
    return (struct backward_bits){
        bytes, sound ? (int64_t)(8 * (size - 1) + bit_length(bytes[size - 1])) - 1 : -1};
}

/* The next 57 bits or more, from the top down. `left` must be above -8 * (ZSTD_MARGIN - 8). */
static inline uint64_t backward_peek(struct backward_bits bits)
{
    return load_u64(bits.bytes + ((bits.left + 7) >> 3) - 8) << (-bits.left & 7);
}

/* The `count` bits, up to 31, that end `depth` bits below the top of a word. */
static inline uint32_t bits_ending_at(uint64_t word, unsigned depth, unsigned count)
{
    return (uint32_t)(word >> (-depth & 63)) & ((1u << count) - 1);
}

static inline uint32_t backward_take(struct backward_bits *bits, unsigned count)
{
    uint32_t value = bits_ending_at(backward_peek(*bits), count, count);
    bits->left -= count;
    return value;
}

#endif
