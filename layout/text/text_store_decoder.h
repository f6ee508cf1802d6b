/* What a thread keeps for decoding the frames of text stores. All of its tasks share it. */
#ifndef QUIRE_LAYOUT_TEXT_TEXT_STORE_DECODER_H
#define QUIRE_LAYOUT_TEXT_TEXT_STORE_DECODER_H

#include "io/task/task.h"
#include "layout/text/text_store_format.h"

enum {
    KEPT_FRAMES = 16,
    MOST_PICKED = 64 /* bytes; for more, decoding all before them is as quick */
};

struct frame_key {
    uint64_t store; /* never 0, and never that of another store, even a closed one */
    uint64_t frame;
};

struct text_decoder {
    unsigned oldest;
    struct frame_key keys[KEPT_FRAMES];
    size_t lengths[KEPT_FRAMES]; /* that have been decoded */
    struct zstd_workspace workspace;
    uint8_t picked[MOST_PICKED];
    uint8_t texts[KEPT_FRAMES][TEXT_FRAME_MAX + ZSTD_MARGIN];
};

extern const struct task_local text_decoder_type;

/*
 * Bytes [from, needed) of a frame's text, valid until the thread's next call; NULL if they do
 * not decode. `dictionary` may be NULL.
 */
const uint8_t *text_decoder_get(struct text_decoder *decoder, struct frame_key key,
                                const struct zstd_dictionary *dictionary,
                                const struct zstd_frame *frame, size_t from, size_t needed);

#endif
