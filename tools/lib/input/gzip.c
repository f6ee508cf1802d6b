#include "tools/lib/input/gzip.h"

#define GZIP_WINDOW_BITS (MAX_WBITS + 16) /* 16 asks for gzip's header and trailer */

/* Whether there is input. Zeros after a member are the padding of a tape or a tar. */
static bool refill(struct gzip *gzip)
{
    z_stream *inflater = &gzip->inflater;
    for (;;) {
        while (gzip->between_members && inflater->avail_in > 0 && *inflater->next_in == 0) {
            inflater->next_in++;
            inflater->avail_in--;
        }
        if (inflater->avail_in > 0)
            return true;
        if (!stream_next(gzip->packed))
            return false;
        inflater->next_in = gzip->packed->piece;
        inflater->avail_in = gzip->packed->length;
    }
}

static quire_status read_gzip(struct stream *plain, void *bytes, size_t length, size_t *got)
{
    struct gzip *gzip = plain->source;
    z_stream *inflater = &gzip->inflater;
    inflater->next_out = bytes;
    inflater->avail_out = length;
    while (inflater->avail_out == length) {
        bool has_input = refill(gzip);
        if (!has_input)
            TRY(stream_result(gzip->packed));
        if (gzip->between_members && !has_input)
            return QUIRE_OK;
        int result = loaded.inflate(inflater, Z_NO_FLUSH);
        *got = length - inflater->avail_out;
        gzip->between_members = result == Z_STREAM_END;
        if (gzip->between_members)
            result = loaded.inflateReset(inflater);
        if (result != Z_OK) {
            const char *cause = inflater->msg ? inflater->msg : "it cannot be decompressed";
            return failure_of_packing(plain->name,
                                      result == Z_BUF_ERROR ? "it ends too soon" : cause);
        }
    }
    return QUIRE_OK;
}

quire_status gzip_open(struct gzip *gzip, struct stream *packed, struct stream *plain)
{
    *gzip = (struct gzip){.packed = packed};
    stream_start(plain, packed->name, packed->listener, read_gzip, gzip);
    TRY(load_zlib(packed->name));
    return loaded.inflateInit2_(&gzip->inflater, GZIP_WINDOW_BITS, ZLIB_VERSION,
                                sizeof gzip->inflater) == Z_OK
               ? QUIRE_OK
               : failure_memory();
}

void gzip_close(struct gzip *gzip)
{
    loaded.inflateEnd(&gzip->inflater);
}
