/*
 * Radix sort from the highest bit in which the keys differ. A level takes at least five bits, so
 * the recursion is at most 13 deep, with a kilobyte of stack each.
 */
#include "layout/succinct/key_sort.h"

#include "layout/file/bytes.h"

enum {
    FEW = 32,
    DIGIT_BITS = 8
};

static void insertion_sort(uint64_t *words, uint32_t count, unsigned payload_bits)
{
    for (uint32_t i = 1; i < count; i++) {
        uint64_t word = words[i], ceiling = word | low_mask(payload_bits);
        uint32_t j = i;
        for (; j && words[j - 1] > ceiling; j--)
            words[j] = words[j - 1];
        words[j] = word;
    }
}

void key_sort(uint64_t *words, uint64_t *spare, uint32_t count, unsigned payload_bits)
{
    if (count <= FEW) {
        insertion_sort(words, count, payload_bits);
        return;
    }
    uint64_t differing = 0;
    for (uint32_t i = 1; i < count; i++)
        differing |= words[i] ^ words[0];
    unsigned key_bits = bit_length(differing >> payload_bits);
    if (!key_bits)
        return;

    unsigned bits = (unsigned)min_u64(min_u64(DIGIT_BITS, bit_length(count) - 1), key_bits);
    unsigned shift = payload_bits + key_bits - bits;
    uint32_t next[(1 << DIGIT_BITS) + 1] = {0}, mask = (1U << bits) - 1;
    for (uint32_t i = 0; i < count; i++)
        next[(words[i] >> shift & mask) + 1]++;
    for (uint32_t digit = 0; digit < mask; digit++)
        next[digit + 1] += next[digit];
    for (uint32_t i = 0; i < count; i++)
        spare[next[words[i] >> shift & mask]++] = words[i];
    memcpy(words, spare, count * sizeof *words);

    if (bits < key_bits)
        for (uint32_t digit = 0, first = 0; digit <= mask; first = next[digit++])
            key_sort(words + first, spare, next[digit] - first, payload_bits);
}
