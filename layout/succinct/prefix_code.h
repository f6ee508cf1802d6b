/*
 * A canonical Huffman code over up to 256 symbols, with words short enough to decode in one
 * look-up. Words go into a bit stream first bit lowest.
 *
 * Its section has only facts, so opening it reads nothing: the length of each symbol's word in 4
 * bits, 16 to a fact from the lowest bits up, and 0 for a symbol that has none.
 */
#ifndef QUIRE_LAYOUT_SUCCINCT_PREFIX_CODE_H
#define QUIRE_LAYOUT_SUCCINCT_PREFIX_CODE_H

#include "layout/file/segment_writer.h"
#include "layout/succinct/bit_stream.h"

enum {
    PREFIX_SYMBOLS = 256,
    PREFIX_LONGEST = 11
};

struct prefix_encoder {
    uint16_t words[PREFIX_SYMBOLS];
    uint8_t lengths[PREFIX_SYMBOLS];
};

/* A symbol whose count is 0 gets no word. */
void prefix_encoder_init(struct prefix_encoder *code, const uint64_t counts[PREFIX_SYMBOLS]);

int prefix_code_write(struct segment_writer *segment, const char *name,
                      const struct prefix_encoder *code);

static inline void put_prefix(struct bit_writer *writer, const struct prefix_encoder *code,
                              unsigned symbol)
{
    put_bits(writer, code->words[symbol], code->lengths[symbol]);
}

struct prefix_entry {
    uint8_t width; /* at least 1 */
    uint8_t symbol;
};

struct prefix_decoder {
    struct prefix_entry entries[1 << PREFIX_LONGEST];
};

/* `extra` may be NULL, or gives the raw bits that follow each symbol's word and count in `width`.
 */
void prefix_code_open(struct task *task, const struct segment *segment, const char *name,
                      const uint8_t *extra, struct prefix_decoder *code);

/* The symbol whose word `bits` start with. Bits that start no word yield symbol 0. */
static inline struct prefix_entry prefix_decode(const struct prefix_decoder *code, uint64_t bits)
{
    return code->entries[bits & ((1 << PREFIX_LONGEST) - 1)];
}

#endif
