/* Integers as they lie on disk: little-endian, at any alignment, or in groups of 7 bits. */
#ifndef QUIRE_LAYOUT_FILE_BYTES_H
#define QUIRE_LAYOUT_FILE_BYTES_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint16_t load_u16(const void *at)
{
    uint16_t value;
    memcpy(&value, at, sizeof value);
    return le16toh(value);
}

static inline uint32_t load_u32(const void *at)
{
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return le32toh(value);
}

static inline uint64_t load_u64(const void *at)
{
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return le64toh(value);
}

static inline void store_u16(void *at, uint16_t value)
{
    value = htole16(value);
    memcpy(at, &value, sizeof value);
}

static inline void store_u32(void *at, uint32_t value)
{
    value = htole32(value);
    memcpy(at, &value, sizeof value);
}

static inline void store_u64(void *at, uint64_t value)
{
    value = htole64(value);
    memcpy(at, &value, sizeof value);
}

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t divide_up(uint64_t a, uint64_t b)
{
    return a / b + (a % b != 0);
}

/* Bits needed to write `value`: 0 for 0. */
static inline unsigned bit_length(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

/* The low `width` bits set, for a width from 0 to 64. */
static inline uint64_t low_mask(unsigned width)
{
    return width >= 64 ? UINT64_MAX : ((uint64_t)1 << width) - 1;
}

enum {
    VARINT_MAX = 10
};

/* Low group first; the top bit of a byte says that another follows. Returns the bytes used. */
static inline size_t store_varint(uint8_t *at, uint64_t value)
{
    size_t used = 0;
    for (; value >= 0x80; value >>= 7)
        at[used++] = (uint8_t)(value | 0x80);
    at[used++] = (uint8_t)value;
    return used;
}

/* Reads untrusted bytes. Going past the end yields zeros and sets `overrun`: test it once. */
struct byte_reader {
    const uint8_t *next, *end;
    bool overrun;
};

static inline uint64_t take_varint(struct byte_reader *reader)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && reader->next < reader->end; shift += 7) {
        uint8_t byte = *reader->next++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    reader->overrun = true;
    return 0;
}

/* NULL on overrun. */
static inline const uint8_t *take_bytes(struct byte_reader *reader, uint64_t length)
{
    if (length > (uint64_t)(reader->end - reader->next)) {
        reader->overrun = true;
        return NULL;
    }
    reader->next += length;
    return reader->next - length;
}

static inline uint64_t take_u64(struct byte_reader *reader)
{
    const uint8_t *at = take_bytes(reader, 8);
    return at ? load_u64(at) : 0;
}

#endif
