/*
 * What a compressed stream holds. It may be any number of frames, with zeros or skippable frames
 * between them. Anything else after a frame is a fault, so that no byte goes unaccounted for.
 *
 * libarchive's filters would not do: they leave gzip's CRC unchecked, take a damaged later frame
 * for the end of the file, and do not say how large a window is.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_CODEC_DECODER_H
#define QUIRE_TOOLS_LIB_INPUT_CODEC_DECODER_H

#include "tools/lib/formats/packing.h"
#include "tools/lib/input/stream.h"
#include "tools/lib/input/window.h"

struct codec;
extern const struct codec gzip_codec, bzip2_codec, xz_codec, lzma_codec, lzip_codec, zstd_codec,
    lz4_codec, lz4_legacy_codec, lzw_codec;

/* As members of zip files have them. */
extern const struct codec deflate_codec, zip_lzma_codec;

/* NULL unless it is a method of compression. */
const struct codec *codec_of(enum packing packing);

struct decoder {
    const struct codec *codec;
    void *state;
    struct stream *packed;
    struct window window;
    uint64_t text_size; /* for zip_lzma_codec: where a frame without an end mark ends */
    bool in_frame;
    bool after_frame;
};

/* `intake` may be NULL (window.h). */
void decoder_start(struct decoder *decoder, const struct codec *codec, struct stream *packed,
                   struct intake *intake);

/* As a stream_source does. */
quire_status decoder_read(struct decoder *decoder, void *text, size_t length, size_t *got);

/* Starts `plain` on the text, under the name of the packed stream. */
void decoder_stream(struct decoder *decoder, struct stream *plain);

/* Accepts one that is zeroed. */
void decoder_free(struct decoder *decoder);

#endif
