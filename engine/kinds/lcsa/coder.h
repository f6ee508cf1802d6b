/* Codes a window into streams of bits, which pages then take stretches of. */
#ifndef QUIRE_ENGINE_KINDS_LCSA_CODER_H
#define QUIRE_ENGINE_KINDS_LCSA_CODER_H

#include "engine/kinds/lcsa/dictionary.h"
#include "layout/succinct/prefix_code.h"

/* What all threads code with. */
struct coder {
    const struct source *source;
    struct dictionary dictionary;
    struct classes classes;
    struct prefix_encoder codes[STREAMS];
};

/* Fits the prefix codes to a sample of windows, given the dictionary, and writes them. */
int coder_fit(struct coder *coder);

/* The start of a group, or the end of the window. With no keys, every symbol starts a group. */
struct cut {
    uint16_t row;
    uint16_t blocks;         /* that start before it */
    uint32_t at[STREAMS];    /* in bits */
    uint32_t next_symbol_at; /* where the symbols after this row start, if a page can start here */
    bool starts_block;
    bool can_start_page; /* no rule holds the row, so a sample can take its place */
};

struct coded_window {
    struct window window;
    struct parse parse;
    size_t cut_count; /* without the one at the end */
    struct cut cuts[WINDOW_ROWS + 1];
    uint8_t streams[STREAMS][WINDOW_ROWS * SYMBOL_BITS / 8 + BIT_STREAM_SLACK];
};

/* Takes the arguments of window_read(). The window is open, and has branch bytes. */
int coder_run(const struct coder *coder, uint64_t first, size_t block_rows,
              struct coded_window *coded);

#endif
