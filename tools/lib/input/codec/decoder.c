#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "tools/lib/base/label.h"
#include "tools/lib/input/codec/codec.h"

const struct codec *codec_of(enum packing packing)
{
    static const struct codec *const codecs[PACKINGS] = {
        [PACKING_GZIP] = &gzip_codec, [PACKING_BZIP2] = &bzip2_codec,
        [PACKING_XZ] = &xz_codec,     [PACKING_LZMA] = &lzma_codec,
        [PACKING_LZIP] = &lzip_codec, [PACKING_ZSTD] = &zstd_codec,
        [PACKING_LZ4] = &lz4_codec,   [PACKING_LZ4_LEGACY] = &lz4_legacy_codec,
        [PACKING_LZW] = &lzw_codec};
    return codecs[packing];
}

quire_status decoder_refuse(const struct decoder *decoder, const char *cause)
{
    return failure_of_packing(decoder->packed->name, cause);
}

quire_status decoder_starve(const struct decoder *decoder)
{
    return failure(QUIRE_E_BUDGET,
                   NAME_FORMAT ": unpacking it takes a window of %s, which the system refuses",
                   NAME_ARGUMENTS(decoder->packed->name), size_label(decoder->window.size).text);
}

void decoder_start(struct decoder *decoder, const struct codec *codec, struct stream *packed,
                   struct intake *intake)
{
    *decoder = (struct decoder){
        .codec = codec, .packed = packed, .window = {.intake = intake}, .text_size = QUIRE_AUTO};
}

void decoder_free(struct decoder *decoder)
{
    if (decoder->state)
        decoder->codec->release(decoder->state);
    free(decoder->state);
    decoder->state = NULL;
    window_release(&decoder->window);
}

/* ---- Between frames ----------------------------------------------------------------------- */

/* Zeros are the padding of a tape, of a tar, or of xz. */
static quire_status pass_filling(struct decoder *decoder)
{
    struct stream *packed = decoder->packed;
    for (;;) {
        stream_want(packed, FRAME_HEAD);
        uint64_t filling = skippable_frame_size(packed->bytes, packed->length);
        if (filling == 0)
            while (filling < packed->length && packed->bytes[filling] == 0)
                filling++;
        if (filling == 0)
            return QUIRE_OK;
        if (!stream_pass(packed, filling))
            return failure_of_end(packed);
    }
}

/* The next frame says which method it is in. Sets nothing if there is none. */
static quire_status find_frame(struct decoder *decoder, const struct codec **codec)
{
    struct stream *packed = decoder->packed;
    TRY(pass_filling(decoder));
    if (packed->length == 0)
        return stream_result(packed);
    *codec = codec_of(packing_of("", packed->bytes, packed->length));
    if (*codec)
        return QUIRE_OK;
    if (packed->length < FRAME_HEAD)
        TRY(stream_result(packed));
    char cause[96];
    snprintf(cause, sizeof cause, "what follows the first %" PRIu64 " bytes is not compressed data",
             packed->offset);
    return decoder_refuse(decoder, cause);
}

static quire_status start_frame(struct decoder *decoder)
{
    const struct codec *codec = NULL;
    if (decoder->after_frame || decoder->codec == &zstd_codec)
        TRY(find_frame(decoder, &codec));
    else
        codec = decoder->codec;
    if (!codec)
        return QUIRE_OK;
    if (codec != decoder->codec)
        decoder_free(decoder);
    decoder->codec = codec;
    if (!decoder->state && !(decoder->state = calloc(1, codec->state_size)))
        return failure_memory();
    decoder->in_frame = decoder->after_frame = true;
    stream_want(decoder->packed, FRAME_HEAD);
    return codec->start(decoder);
}

/* ---- Reading ------------------------------------------------------------------------------ */

quire_status decoder_read(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    struct stream *packed = decoder->packed;
    for (*got = 0; *got == 0;) {
        if (!decoder->in_frame)
            TRY(start_frame(decoder));
        if (!decoder->in_frame)
            break;
        TRY(window_claim(&decoder->window, packed->name));
        stream_want(packed, 1);
        uint64_t offset = packed->offset;
        TRY(decoder->codec->step(decoder, text, length, got));
        decoder->window.produced += *got;
        if (*got == 0 && packed->offset == offset && decoder->in_frame)
            return failure_of_end(packed);
    }
    return QUIRE_OK;
}

static quire_status read_decoded(struct stream *plain, void *text, size_t length, size_t *got)
{
    return decoder_read(plain->source, text, length, got);
}

void decoder_stream(struct decoder *decoder, struct stream *plain)
{
    stream_start(plain, decoder->packed->name, decoder->packed->listener, read_decoded, decoder);
}
