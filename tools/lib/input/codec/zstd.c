#include <stdio.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "tools/lib/base/label.h"
#include "tools/lib/input/codec/codec.h"
#include "tools/lib/input/loaded.h"

#define FUNCTIONS(X)                                                                               \
    X(ZSTD_DCtx_setParameter)                                                                      \
    X(ZSTD_createDCtx)                                                                             \
    X(ZSTD_decompressStream)                                                                       \
    X(ZSTD_freeDCtx)                                                                               \
    X(ZSTD_getDictID_fromFrame)                                                                    \
    X(ZSTD_getErrorCode)                                                                           \
    X(ZSTD_getErrorName)                                                                           \
    X(ZSTD_getFrameContentSize)                                                                    \
    X(ZSTD_isError)
LOADED_LIBRARY("libzstd.so.1", FUNCTIONS);

#define LARGEST_WINDOW_BITS 31
#define BUFFERS ((uint64_t)512 << 10) /* beside the window */

/* A larger one is asked for only for a text that fills it, so it is best refused at the start. */
#define USUAL_WINDOW ((uint64_t)128 << 20)

/* RFC 8878, 3.1.1.1. Zero if the header is not whole, which the library then finds too. */
static uint64_t window_of(const struct stream *packed)
{
    enum {
        DESCRIPTOR = 4,
        SINGLE_SEGMENT = 0x20,
        WINDOW = 5
    };
    uint64_t content = loaded.ZSTD_getFrameContentSize(packed->bytes, packed->length);
    if (content == ZSTD_CONTENTSIZE_ERROR)
        return 0;
    if (packed->bytes[DESCRIPTOR] & SINGLE_SEGMENT)
        return content;
    uint64_t base = (uint64_t)1024 << (packed->bytes[WINDOW] >> 3);
    uint64_t window = base + base / 8 * (packed->bytes[WINDOW] & 7);
    return window < content ? window : content;
}

static quire_status start(struct decoder *decoder)
{
    ZSTD_DCtx **context = decoder->state;
    struct stream *packed = decoder->packed;
    TRY(load_unpacking_library(&library, packed->name));
    if (!*context && !(*context = loaded.ZSTD_createDCtx()))
        return failure_memory();
    loaded.ZSTD_DCtx_setParameter(*context, ZSTD_d_windowLogMax, LARGEST_WINDOW_BITS);

    uint64_t window = window_of(packed);
    if (window > (uint64_t)1 << LARGEST_WINDOW_BITS) {
        char cause[96];
        snprintf(cause, sizeof cause, "it has a window of %s, and the limit is 2 GiB",
                 size_label(window).text);
        return failure_of_method(packed->name, cause);
    }
    if (loaded.ZSTD_getDictID_fromFrame(packed->bytes, packed->length) != 0)
        return failure_of_method(packed->name, "it was compressed with a dictionary");
    decoder->window.size = window + BUFFERS;
    decoder->window.at_once = window > USUAL_WINDOW;
    return QUIRE_OK;
}

static quire_status step(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    ZSTD_inBuffer in = {decoder->packed->bytes, decoder->packed->length, 0};
    ZSTD_outBuffer out = {text, length, 0};
    size_t result = loaded.ZSTD_decompressStream(*(ZSTD_DCtx **)decoder->state, &out, &in);
    stream_drop(decoder->packed, in.pos);
    *got = out.pos;
    decoder->in_frame = result != 0;
    if (!loaded.ZSTD_isError(result))
        return QUIRE_OK;
    return loaded.ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation
               ? decoder_starve(decoder)
               : decoder_refuse(decoder, loaded.ZSTD_getErrorName(result));
}

static void release(void *state)
{
    ZSTD_DCtx **context = state;
    if (*context)
        loaded.ZSTD_freeDCtx(*context);
}

const struct codec zstd_codec = {sizeof(ZSTD_DCtx *), start, step, release};
