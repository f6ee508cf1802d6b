/*
 * A block is BLOCK_BYTES holding as many rows of the BWT as fit: a header, counts that its owner
 * lays out, the marked rows as an Elias-Fano set, and a wavelet tree shaped for these rows alone.
 *
 * The tree is alphabetic: a node sends the symbols from its `split` up to the right, so finding a
 * symbol takes no table of codes. Each node halves the runs beneath it, and its bits are run-length
 * coded (bit_runs.h). An operation costs three or four ranks on usual text, and builds nothing.
 *
 * Once block_parse() has passed a block, the readers stay inside it and the 8 bytes after it,
 * whatever it holds. Their results are to be checked.
 */
#ifndef QUIRE_ENGINE_SHARED_BWT_BLOCK_H
#define QUIRE_ENGINE_SHARED_BWT_BLOCK_H

#include "engine/shared/bwt/bit_runs.h"
#include "io/base/pool.h"

enum {
    BLOCK_BYTES = 4088, /* what the smallest page carries */
    BLOCK_ROWS = BIT_RUNS_LENGTH,
    BLOCK_HEADER = 8,
    BLOCK_NODE_BYTES = 4,
    BLOCK_DEPTH = 32 /* no leaf is deeper */
};

struct bwt_block {
    uint32_t rows, marks;
    unsigned symbols, lowest; /* how many differ, and the least of them */
    unsigned low_width;       /* of a mark */
    const uint8_t *counts, *mark_lows, *mark_highs, *nodes, *bits, *end;
};

/* How the marks of a block are cut in two, and the bytes that each half takes. */
struct mark_layout {
    unsigned low_width;
    uint32_t low_bytes, high_bytes;
};

static inline struct mark_layout mark_layout(uint32_t rows, uint32_t marks)
{
    if (marks == 0)
        return (struct mark_layout){0, 0, 0};
    unsigned width = bit_length(rows / marks / 2);
    return (struct mark_layout){width, (marks * width + 7) / 8, (marks + (rows >> width)) / 8 + 1};
}

/* False if its parts do not fit. */
bool block_parse(const uint8_t *bytes, struct bwt_block *block);

/* How often `symbol` occurs in the first `rows` rows. */
uint32_t block_rank(const struct bwt_block *block, uint8_t symbol, uint32_t rows);

/* The symbol in a row, and in *rank how often it occurs before. */
uint8_t block_access(const struct bwt_block *block, uint32_t row, uint32_t *rank);

/* Whether a row is marked, and if so in *rank how many before it are. */
bool block_marked(const struct bwt_block *block, uint32_t row, uint32_t *rank);

/* A block written out. */
struct block_rows {
    uint8_t symbols[BLOCK_ROWS + 64];
    uint16_t marks[BLOCK_ROWS]; /* the marked rows, ascending */
    uint8_t spare[BLOCK_ROWS + 64];
    uint64_t bits[BLOCK_ROWS / 64 + 2];
};

/* False if the block is unsound. If it is sound, the readers above agree with the result. */
bool block_expand(const struct bwt_block *block, struct block_rows *rows);

/* Adds to counts[c] how often each byte value c occurs. */
void tally_symbols(const uint8_t *symbols, uint32_t count, uint32_t *counts);

/* ---- Writing (block_encode.c) -------------------------------------------------------------- */

struct block_source {
    const uint8_t *symbols;
    const uint32_t *marks; /* ascending, and counted from the same row as `symbols` */
    uint32_t row, end_row; /* what is left to encode */
    uint32_t mark, end_mark;
    uint32_t count_bytes; /* to leave, zeroed, after the header: at most 1,024 */
};

struct block_encoder;

/* For sources of up to `rows` rows. One block of the pool, of block_encoder_size() bytes. */
struct block_encoder *block_encoder_new(struct pool *pool, uint64_t rows);
size_t block_encoder_size(uint64_t rows);

/*
 * Fills BLOCK_BYTES with the next rows of the source, and moves it on. A source gives the same
 * blocks whatever the encoder has done before.
 */
void block_encode(struct block_encoder *encoder, struct block_source *source, uint8_t *out);

#endif
