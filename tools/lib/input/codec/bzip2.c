#include <bzlib.h>

#include "tools/lib/input/codec/codec.h"
#include "tools/lib/input/loaded.h"

#define FUNCTIONS(X) X(BZ2_bzDecompress) X(BZ2_bzDecompressEnd) X(BZ2_bzDecompressInit)
LOADED_LIBRARY("libbz2.so.1", FUNCTIONS);

#define LARGEST_TABLES 3700000 /* bytes, for blocks of 900 kB */

static void release(void *state)
{
    if (((bz_stream *)state)->state)
        loaded.BZ2_bzDecompressEnd(state);
}

static quire_status start(struct decoder *decoder)
{
    TRY(load_unpacking_library(&library, decoder->packed->name));
    release(decoder->state);
    decoder->window.size = LARGEST_TABLES;
    decoder->window.at_once = true;
    return loaded.BZ2_bzDecompressInit(decoder->state, 0, 0) == BZ_OK ? QUIRE_OK : failure_memory();
}

static quire_status step(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    bz_stream *stream = decoder->state;
    struct stream *packed = decoder->packed;
    stream->next_in = (char *)packed->bytes;
    stream->avail_in = packed->length;
    stream->next_out = text;
    stream->avail_out = length;
    int result = loaded.BZ2_bzDecompress(stream);
    stream_drop(packed, packed->length - stream->avail_in);
    *got = length - stream->avail_out;
    decoder->in_frame = result != BZ_STREAM_END;
    if (result == BZ_OK || result == BZ_STREAM_END)
        return QUIRE_OK;
    return result == BZ_MEM_ERROR ? decoder_starve(decoder)
                                  : decoder_refuse(decoder, "a block of bzip2 fails its checks");
}

const struct codec bzip2_codec = {sizeof(bz_stream), start, step, release};
