/* Counting and finding bits in one 64-bit word. Counting is one instruction under CPU_DISPATCH. */
#ifndef QUIRE_LAYOUT_SUCCINCT_WORD_H
#define QUIRE_LAYOUT_SUCCINCT_WORD_H

#include <stdint.h>

static inline unsigned word_ones(uint64_t word)
{
    return (unsigned)__builtin_popcountll(word);
}

/* The place of the lowest set bit, of which there must be one. */
static inline unsigned word_first(uint64_t word)
{
    return (unsigned)__builtin_ctzll(word);
}

static inline unsigned word_select_portable(uint64_t word, unsigned k)
{
    unsigned place = 0;
    for (unsigned half = 32; half; half /= 2) {
        unsigned below = word_ones(word >> place & (((uint64_t)1 << half) - 1));
        place += k >= below ? half : 0;
        k -= k >= below ? below : 0;
    }
    return place;
}

/* The place of the set bit that has k set bits below it, for k < word_ones(word). */
static inline unsigned word_select(uint64_t word, unsigned k)
{
#ifdef __x86_64__
    /* Assembly, because the intrinsic cannot be inlined into code built for any x86-64. */
    if (__builtin_cpu_supports("bmi2")) {
        uint64_t bit;
        __asm__ volatile("pdep %2, %1, %0" : "=r"(bit) : "r"((uint64_t)1 << k), "r"(word));
        return word_first(bit);
    }
#endif
    return word_select_portable(word, k);
}

#endif
