/* gzip, and the bare deflate of zip files, through zlib. */
#define ZLIB_CONST
#include <zlib.h>

#include "tools/lib/input/codec/codec.h"
#include "tools/lib/input/loaded.h"

#define FUNCTIONS(X) X(inflate) X(inflateEnd) X(inflateInit2_) X(inflateReset)
LOADED_LIBRARY("libz.so.1", FUNCTIONS);

static quire_status start(struct decoder *decoder)
{
    z_stream *inflater = decoder->state;
    TRY(load_unpacking_library(&library, decoder->packed->name));
    /* Adding 16 asks for gzip's header and trailer, and a minus for none. */
    int bits = decoder->codec == &gzip_codec ? MAX_WBITS + 16 : -MAX_WBITS;
    int result = inflater->state
                     ? loaded.inflateReset(inflater)
                     : loaded.inflateInit2_(inflater, bits, ZLIB_VERSION, sizeof *inflater);
    return result == Z_OK ? QUIRE_OK : failure_memory();
}

static quire_status step(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    z_stream *inflater = decoder->state;
    struct stream *packed = decoder->packed;
    inflater->next_in = packed->bytes;
    inflater->avail_in = packed->length;
    inflater->next_out = text;
    inflater->avail_out = length;
    int result = loaded.inflate(inflater, Z_NO_FLUSH);
    stream_drop(packed, packed->length - inflater->avail_in);
    *got = length - inflater->avail_out;
    decoder->in_frame = result != Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return QUIRE_OK;
    if (result == Z_MEM_ERROR)
        return failure_memory();
    return decoder_refuse(decoder, inflater->msg ? inflater->msg : "it cannot be decompressed");
}

static void release(void *state)
{
    if (((z_stream *)state)->state)
        loaded.inflateEnd(state);
}

const struct codec gzip_codec = {sizeof(z_stream), start, step, release};
const struct codec deflate_codec = {sizeof(z_stream), start, step, release};
