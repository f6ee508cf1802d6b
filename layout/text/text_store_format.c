/*
 * Blocks and frames of the text store, written and read.
 *
 * Decoding time follows a frame's stored size, not its text, so frames aim at a stored size. How
 * much text gives that size is guessed from the frames before. Only a frame that overflows its
 * block is compressed again, and the frames near a block's end are small.
 */
#include "layout/text/text_store_format.h"

#include "io/base/error.h"

enum {
    LEVEL = 3,        /* the next that is smaller by 5% is three times slower */
    FRAME_AIM = 1700, /* stored bytes: two such frames and a smaller one make a block */
    FRAME_LEAST = 48  /* less room than this is filled with raw text */
};

/* The share of the room left that a frame aims at, so that most guesses fit. */
static const double caution = 0.88;

/* All frames would start alike, so this is not stored: the magic, no options, a 16 KiB window. */
static const uint8_t zstd_header[] = {0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x20};
enum {
    ZSTD_HEADER = sizeof zstd_header,
    ZSTD_HEADER_FIXED = ZSTD_HEADER - 1 /* a shorter text is given a smaller window */
};

size_t text_block_parse(const uint8_t *block, struct zstd_frame frames[TEXT_BLOCK_FRAMES])
{
    size_t count = 0;
    for (size_t at = 0; count < TEXT_BLOCK_FRAMES && at + TEXT_FRAME_HEADER < TEXT_BLOCK;) {
        size_t length = load_u16(block + at), stored = load_u16(block + at + 2);
        if (length == 0)
            break;
        at += TEXT_FRAME_HEADER;
        if (length > TEXT_FRAME_MAX || stored == 0 || stored > length || stored > TEXT_BLOCK - at)
            return 0;
        frames[count++] = (struct zstd_frame){block + at, stored, length};
        at += stored;
    }
    return count;
}

ZSTD_CDict *text_encoder_dictionary(const void *dictionary, size_t size)
{
    return ZSTD_createCDict(dictionary, size, LEVEL);
}

int text_encoder_init(struct text_encoder *encoder, const ZSTD_CDict *dictionary)
{
    encoder->ratio = 1;
    encoder->zstd = ZSTD_createCCtx();
    if (!encoder->zstd)
        return error_set(ERROR_MEMORY, "out of memory for compressing the text");
    ZSTD_CCtx_setParameter(encoder->zstd, ZSTD_c_compressionLevel, LEVEL);
    ZSTD_CCtx_setParameter(encoder->zstd, ZSTD_c_contentSizeFlag, 0);
    ZSTD_CCtx_setParameter(encoder->zstd, ZSTD_c_dictIDFlag, 0);
    ZSTD_CCtx_refCDict(encoder->zstd, dictionary);
    return 0;
}

/* Compresses `frame`, which is raw, into `buffer`, unless that would not shrink it. */
static int shrink(struct text_encoder *encoder, struct zstd_frame *frame, uint8_t *buffer,
                  size_t capacity)
{
    size_t size = ZSTD_compress2(encoder->zstd, buffer, capacity, frame->stored, frame->length);
    if (ZSTD_isError(size))
        return error_set(ERROR_MEMORY, "compressing the text: %s", ZSTD_getErrorName(size));
    if (size - ZSTD_HEADER < frame->length && !memcmp(buffer, zstd_header, ZSTD_HEADER_FIXED)) {
        frame->stored = buffer + ZSTD_HEADER;
        frame->stored_length = size - ZSTD_HEADER;
    }
    return 0;
}

/* Stores a prefix of the text in at most `room` bytes at `out`, after its header. */
static int encode_frame(struct text_encoder *encoder, const uint8_t *text, size_t length,
                        size_t room, size_t aim, uint8_t *out)
{
    uint8_t buffer[ZSTD_COMPRESSBOUND(TEXT_FRAME_MAX)];
    struct zstd_frame frame;
    double ratio = encoder->ratio;
    length = min_u64(length, TEXT_FRAME_MAX);
    do { /* `length` falls each time, and a text of `room` bytes always fits */
        double guess = ratio * (double)aim * caution;
        length = min_u64(length, max_u64((uint64_t)guess, aim));
        frame = (struct zstd_frame){text, length, length};
        if (room >= FRAME_LEAST)
            TRY(shrink(encoder, &frame, buffer, sizeof buffer));
        else
            frame.length = frame.stored_length = min_u64(length, room);
        ratio = (double)frame.length / (double)frame.stored_length;
    } while (frame.stored_length > room);

    /* A small frame says little about the next. */
    double weight = (double)frame.stored_length / ((double)frame.stored_length + FRAME_AIM / 2.0);
    encoder->ratio += weight * (ratio - encoder->ratio);

    store_u16(out, (uint16_t)frame.length);
    store_u16(out + 2, (uint16_t)frame.stored_length);
    memcpy(out + TEXT_FRAME_HEADER, frame.stored, frame.stored_length);
    return 0;
}

int text_block_encode(struct text_encoder *encoder, const uint8_t *text, size_t length,
                      uint8_t *block, size_t *taken)
{
    size_t at = 0, done = 0;
    for (unsigned frames = 0;
         frames < TEXT_BLOCK_FRAMES && done < length && at + TEXT_FRAME_HEADER < TEXT_BLOCK;
         frames++) {
        size_t room = TEXT_BLOCK - at - TEXT_FRAME_HEADER;
        TRY(encode_frame(encoder, text + done, length - done, room, min_u64(room, FRAME_AIM),
                         block + at));
        done += load_u16(block + at);
        at += TEXT_FRAME_HEADER + load_u16(block + at + 2);
    }
    memset(block + at, 0, TEXT_BLOCK - at);
    *taken = done;
    return 0;
}
