/*
 * What each method of compression implements. A frame is what its program writes in one run: a
 * member of gzip or lzip, a stream of bzip2 or xz, a frame of zstd or lz4.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_CODEC_CODEC_H
#define QUIRE_TOOLS_LIB_INPUT_CODEC_CODEC_H

#include "tools/lib/input/codec/decoder.h"

struct codec {
    size_t state_size; /* zeroed at first, and kept from frame to frame */

    /* Starts a frame, whose first FRAME_HEAD bytes are at hand unless the input ends sooner. */
    quire_status (*start)(struct decoder *decoder);

    /*
     * Takes some of the packed bytes at hand, gives some text, or both; and clears in_frame at the
     * frame's end. It may be called with no input, to give what it still holds.
     */
    quire_status (*step)(struct decoder *decoder, void *text, size_t length, size_t *got);

    /* Whether or not `start` succeeded. */
    void (*release)(void *state);
};

#define FRAME_HEAD 32

/* The failure for a frame that is not sound. */
quire_status decoder_refuse(const struct decoder *decoder, const char *cause);

/* The failure for a window that the system would not give. */
quire_status decoder_starve(const struct decoder *decoder);

#endif
