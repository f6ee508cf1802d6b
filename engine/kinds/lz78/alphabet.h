/*
 * Letters: the byte values that occur in a text, numbered from 1 in order. Letter 0 is the
 * terminator, which follows the text so that its last phrase is new like the others.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ78_ALPHABET_H
#define QUIRE_ENGINE_KINDS_LZ78_ALPHABET_H

#include "layout/file/bytes.h"

enum {
    LZ78_LETTER_BITS = 9 /* at most */
};

struct lz78_alphabet {
    uint64_t present[4];                 /* a bit for each byte value */
    uint16_t letter[256];                /* 0 for a byte that does not occur */
    uint8_t byte[1 << LZ78_LETTER_BITS]; /* defined for any letter, so none needs checking */
    unsigned size;                       /* with the terminator */
    unsigned width;                      /* of a letter, in bits */
};

static inline void lz78_alphabet_init(struct lz78_alphabet *alphabet, const uint64_t *present)
{
    *alphabet = (struct lz78_alphabet){.size = 1};
    memcpy(alphabet->present, present, sizeof alphabet->present);
    for (unsigned byte = 0; byte < 256; byte++) {
        if (present[byte / 64] >> byte % 64 & 1) {
            alphabet->byte[alphabet->size] = (uint8_t)byte;
            alphabet->letter[byte] = (uint16_t)alphabet->size++;
        }
    }
    alphabet->width = bit_length(alphabet->size - 1);
}

#endif
