/* xz, lzma, lzip and the LZMA of zip files, through liblzma. */
#include <lzma.h>
#include <string.h>

#include "tools/lib/formats/little_endian.h"
#include "tools/lib/input/codec/codec.h"
#include "tools/lib/input/loaded.h"

#define FUNCTIONS(X)                                                                               \
    X(lzma_alone_decoder) X(lzma_code) X(lzma_end) X(lzma_memusage) X(lzma_stream_decoder)
LOADED_LIBRARY("liblzma.so.5", FUNCTIONS);

/* This came with liblzma 5.4, and its lack must not cost the other formats. */
static __typeof__(lzma_stream_decoder) *lzip_decoder;
static struct library lzip_library = {
    "liblzma.so.5", (const struct symbol[]){{"lzma_lzip_decoder", &lzip_decoder}, {0}}, false};

#define PROPERTIES 5 /* bytes: the coder's parameters and the window's size */
#define ZIP_VERSION_AND_SIZE 4

static quire_status judge(struct decoder *decoder, lzma_ret result)
{
    switch (result) {
    case LZMA_OK:
    case LZMA_STREAM_END:
    case LZMA_BUF_ERROR:
        return QUIRE_OK;
    case LZMA_MEM_ERROR:
        return decoder_starve(decoder);
    case LZMA_OPTIONS_ERROR:
        return failure_of_method(decoder->packed->name,
                                 "it uses a filter or a version that this liblzma lacks");
    default:
        return decoder_refuse(decoder, "its LZMA data fail their checks");
    }
}

/* A zip member has another header than an lzma file. The decoder is given the one that it knows. */
static quire_status feed_zip_header(struct decoder *decoder)
{
    lzma_stream *stream = decoder->state;
    struct stream *packed = decoder->packed;
    uint8_t header[PROPERTIES + sizeof(uint64_t)], nothing;
    if (packed->length < ZIP_VERSION_AND_SIZE + PROPERTIES ||
        le16_at(packed->bytes + 2) != PROPERTIES)
        return decoder_refuse(decoder, "its LZMA header is not one");
    memcpy(header, packed->bytes + ZIP_VERSION_AND_SIZE, PROPERTIES);
    memcpy(header + PROPERTIES, &(uint64_t){htole64(decoder->text_size)}, sizeof(uint64_t));
    stream_drop(packed, ZIP_VERSION_AND_SIZE + PROPERTIES);
    stream->next_in = header;
    stream->avail_in = sizeof header;
    stream->next_out = &nothing;
    stream->avail_out = 1;
    lzma_ret result = loaded.lzma_code(stream, LZMA_RUN);
    stream->next_in = stream->next_out = NULL;
    return judge(decoder, result);
}

static quire_status start(struct decoder *decoder)
{
    const struct codec *codec = decoder->codec;
    TRY(load_unpacking_library(&library, decoder->packed->name));
    if (codec == &lzip_codec) {
        TRY(load_unpacking_library(&lzip_library, decoder->packed->name));
        return judge(decoder, lzip_decoder(decoder->state, UINT64_MAX, 0));
    }
    if (codec == &xz_codec)
        return judge(decoder, loaded.lzma_stream_decoder(decoder->state, UINT64_MAX, 0));
    TRY(judge(decoder, loaded.lzma_alone_decoder(decoder->state, UINT64_MAX)));
    return codec == &zip_lzma_codec ? feed_zip_header(decoder) : QUIRE_OK;
}

static quire_status step(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    lzma_stream *stream = decoder->state;
    struct stream *packed = decoder->packed;
    stream->next_in = packed->bytes;
    stream->avail_in = packed->length;
    stream->next_out = text;
    stream->avail_out = length;
    lzma_ret result = loaded.lzma_code(stream, LZMA_RUN);
    stream_drop(packed, packed->length - stream->avail_in);
    *got = length - stream->avail_out;
    decoder->in_frame = result != LZMA_STREAM_END;
    decoder->window.size = loaded.lzma_memusage(stream);
    return judge(decoder, result);
}

static void release(void *state)
{
    if (((lzma_stream *)state)->internal)
        loaded.lzma_end(state);
}

const struct codec xz_codec = {sizeof(lzma_stream), start, step, release};
const struct codec lzma_codec = {sizeof(lzma_stream), start, step, release};
const struct codec lzip_codec = {sizeof(lzma_stream), start, step, release};
const struct codec zip_lzma_codec = {sizeof(lzma_stream), start, step, release};
