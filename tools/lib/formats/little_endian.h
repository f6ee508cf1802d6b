/* Integers as most binary formats store them, at any alignment. */
#ifndef QUIRE_TOOLS_LIB_FORMATS_LITTLE_ENDIAN_H
#define QUIRE_TOOLS_LIB_FORMATS_LITTLE_ENDIAN_H

#include <endian.h>
#include <stdint.h>

static inline uint32_t le16_at(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

static inline uint32_t le32_at(const uint8_t *bytes)
{
    return le16_at(bytes) | le16_at(bytes + 2) << 16;
}

static inline uint64_t le64_at(const uint8_t *bytes)
{
    return le32_at(bytes) | (uint64_t)le32_at(bytes + 4) << 32;
}

#endif
