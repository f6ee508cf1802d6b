/*
 * Karp-Rabin fingerprints: a string read as a number in base FINGERPRINT_BASE, first byte highest,
 * modulo the prime 2^31 - 1. The base is part of the format. No answer depends on their not
 * colliding, so it need not be secret or random.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_FINGERPRINT_H
#define QUIRE_ENGINE_KINDS_LZ77_FINGERPRINT_H

#include "layout/file/bytes.h"

enum {
    FINGERPRINT_BITS = 31,
    FINGERPRINT_PRIME = INT32_MAX,
    FINGERPRINT_BASE = 742938285 /* a primitive root */
};

/* powers[i][j] is the base to the power of j * 256^i. */
struct fingerprinter {
    uint32_t powers[4][256];
    uint32_t mask; /* the bits that comparisons use */
};

/* a * b + c modulo the prime, for numbers that are at most the prime. */
static inline uint32_t fingerprint_step(uint32_t a, uint32_t b, uint32_t c)
{
    uint64_t sum = (uint64_t)a * b + c;
    sum = (sum & FINGERPRINT_PRIME) + (sum >> FINGERPRINT_BITS);
    return (uint32_t)(sum >= FINGERPRINT_PRIME ? sum - FINGERPRINT_PRIME : sum);
}

static inline void fingerprinter_init(struct fingerprinter *fingerprinter, unsigned bits)
{
    uint32_t base = FINGERPRINT_BASE;
    for (unsigned i = 0; i < 4; i++) {
        uint32_t *powers = fingerprinter->powers[i];
        powers[0] = 1;
        for (unsigned j = 1; j < 256; j++)
            powers[j] = fingerprint_step(powers[j - 1], base, 0);
        base = fingerprint_step(powers[255], base, 0);
    }
    fingerprinter->mask = (uint32_t)low_mask(bits);
}

static inline uint32_t fingerprint_append(uint32_t head, uint8_t byte)
{
    return fingerprint_step(head, FINGERPRINT_BASE, byte);
}

static inline uint32_t fingerprint_extend(uint32_t head, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        head = fingerprint_append(head, bytes[i]);
    return head;
}

/* Of a string and then another of `length` bytes. */
static inline uint32_t fingerprint_join(const struct fingerprinter *fingerprinter, uint32_t head,
                                        uint32_t tail, uint32_t length)
{
    for (unsigned i = 1; i < 4 && length >> 8 * i; i++)
        head = fingerprint_step(head, fingerprinter->powers[i][length >> 8 * i & 0xff], 0);
    return fingerprint_step(head, fingerprinter->powers[0][length & 0xff], tail);
}

/* Of the last `length` bytes of a string, from those of what precedes them and of the whole. */
static inline uint32_t fingerprint_tail(const struct fingerprinter *fingerprinter, uint32_t head,
                                        uint32_t whole, uint32_t length)
{
    return fingerprint_join(fingerprinter, FINGERPRINT_PRIME - head, whole, length);
}

/* prefixes[i], for i from 0 to `length`, is that of the first i bytes. */
static inline void fingerprint_prefixes(const uint8_t *bytes, size_t length, uint32_t *prefixes)
{
    prefixes[0] = 0;
    for (size_t i = 0; i < length; i++)
        prefixes[i + 1] = fingerprint_append(prefixes[i], bytes[i]);
}

/* The key of a string in a hash table, from its length and the compared bits of its fingerprint. */
static inline uint64_t fingerprint_hash(uint64_t length, uint32_t compared)
{
    uint64_t hash = (length * (UINT32_MAX + 1ULL) + compared) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 32;
}

/* That of the `length` bytes that start where `prefixes` points, in a table of prefixes. */
static inline uint64_t fingerprint_hash_at(const struct fingerprinter *fingerprinter,
                                           const uint32_t *prefixes, uint32_t length)
{
    uint32_t fingerprint = fingerprint_tail(fingerprinter, prefixes[0], prefixes[length], length);
    return fingerprint_hash(length, fingerprint & fingerprinter->mask);
}

/* A place in a table, from the top half of a hash. */
static inline uint64_t fingerprint_slot(uint64_t hash, uint64_t slots)
{
    return (hash >> 32) * slots >> 32;
}

#endif
