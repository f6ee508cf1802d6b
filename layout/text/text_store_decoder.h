/* What a thread keeps for decoding the frames of text stores. All of its tasks share it. */
#ifndef QUIRE_LAYOUT_TEXT_TEXT_STORE_DECODER_H
#define QUIRE_LAYOUT_TEXT_TEXT_STORE_DECODER_H

#include "io/task/task.h"
#include "layout/text/text_store_format.h"

enum {
    KEPT_FRAMES = 16,
    OWN_DICTIONARIES = 8
};

struct frame_key {
    uint64_t store; /* never 0, and never that of another store, even a closed one */
    uint64_t frame;
};

/* A thread's own copy of a store's dictionary, so that it can decode into the room after it. */
struct own_dictionary {
    uint64_t store;
    uint64_t frames; /* decoded since the slot last served another store */
    struct text_dictionary *copy;
};

struct text_decoder {
    ZSTD_DCtx *zstd;
    struct own_dictionary dictionaries[OWN_DICTIONARIES];
    unsigned oldest;
    struct frame_key keys[KEPT_FRAMES];
    uint8_t texts[KEPT_FRAMES][TEXT_FRAME_MAX];
};

extern const struct task_local text_decoder_type;

/* A frame's text, valid until the thread's next call; NULL if it does not decode. */
const uint8_t *text_decoder_get(struct text_decoder *decoder, struct frame_key key,
                                const struct text_dictionary *dictionary,
                                const struct text_frame *frame);

#endif
