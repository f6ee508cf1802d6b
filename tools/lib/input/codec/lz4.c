/* lz4's frames, and the blocks of `lz4 -l`, which the Linux kernel uses. */
#include <string.h>

#include "tools/lib/formats/little_endian.h"
#include "tools/lib/input/codec/codec.h"
#include "tools/lib/input/loaded.h"

/* From liblz4's stable interface. libarchive brings the library along, but not its headers. */
size_t LZ4F_createDecompressionContext(void **context, unsigned version);
size_t LZ4F_decompress(void *context, void *text, size_t *text_length, const void *packed,
                       size_t *packed_length, const void *options);
size_t LZ4F_freeDecompressionContext(void *context);
unsigned LZ4F_isError(size_t result);
int LZ4_decompress_safe(const char *packed, char *text, int packed_length, int room);
#define LZ4F_VERSION 100

#define FUNCTIONS(X)                                                                               \
    X(LZ4F_createDecompressionContext)                                                             \
    X(LZ4F_decompress)                                                                             \
    X(LZ4F_freeDecompressionContext)                                                               \
    X(LZ4F_isError)                                                                                \
    X(LZ4_decompress_safe)
LOADED_LIBRARY("liblz4.so.1", FUNCTIONS);

static const char unsound[] = "a block of lz4 fails its checks";

static quire_status start_frame(struct decoder *decoder)
{
    enum {
        FLAGS = 4,
        HAS_DICTIONARY = 1,
        BLOCK_SIZE = 5
    };
    void **context = decoder->state;
    struct stream *packed = decoder->packed;
    TRY(load_unpacking_library(&library, packed->name));
    if (!*context &&
        loaded.LZ4F_isError(loaded.LZ4F_createDecompressionContext(context, LZ4F_VERSION)))
        return failure_memory();
    if (packed->length <= BLOCK_SIZE)
        return QUIRE_OK;
    if (packed->bytes[FLAGS] & HAS_DICTIONARY)
        return failure_of_method(packed->name, "it was compressed with a dictionary");
    /* A block is held both packed and as text. */
    decoder->window.size = (uint64_t)2 * 256 << 2 * (packed->bytes[BLOCK_SIZE] >> 4 & 7);
    decoder->window.at_once = true;
    return QUIRE_OK;
}

static quire_status step_frame(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    size_t taken = decoder->packed->length;
    size_t result = loaded.LZ4F_decompress(*(void **)decoder->state, text, &length,
                                           decoder->packed->bytes, &taken, NULL);
    if (loaded.LZ4F_isError(result))
        return decoder_refuse(decoder, unsound);
    stream_drop(decoder->packed, taken);
    *got = length;
    decoder->in_frame = result != 0;
    return QUIRE_OK;
}

static void release_frame(void *state)
{
    void **context = state;
    if (*context)
        loaded.LZ4F_freeDecompressionContext(*context);
}

const struct codec lz4_codec = {sizeof(void *), start_frame, step_frame, release_frame};

/* ---- The legacy format: a magic number, and then blocks that each follow their length ------ */

#define FIELD sizeof(uint32_t)
#define LEGACY_TEXT ((size_t)8 << 20)
#define LEGACY_PACKED (LEGACY_TEXT + LEGACY_TEXT / 255 + 16)

struct legacy {
    struct buffer packed, text;
    size_t given;
};

static quire_status start_legacy(struct decoder *decoder)
{
    stream_drop(decoder->packed, FIELD);
    decoder->window.size = LEGACY_TEXT + LEGACY_PACKED;
    decoder->window.at_once = true;
    return load_unpacking_library(&library, decoder->packed->name);
}

/* The frame ends at whatever cannot be a block's length, such as the next magic number. */
static quire_status decode_block(struct decoder *decoder)
{
    struct legacy *legacy = decoder->state;
    struct stream *packed = decoder->packed;
    size_t length = stream_want(packed, FIELD) ? le32_at(packed->bytes) : 0;
    legacy->given = legacy->text.length = 0;
    decoder->in_frame = length > 0 && length <= LEGACY_PACKED;
    if (!decoder->in_frame)
        return QUIRE_OK;
    stream_drop(packed, FIELD);
    char *block = (char *)buffer_room(&legacy->packed, length);
    char *text = (char *)buffer_room(&legacy->text, LEGACY_TEXT);
    if (!block || !text)
        return decoder_starve(decoder);
    if (!stream_take(packed, block, length))
        return failure_of_end(packed);
    int result = loaded.LZ4_decompress_safe(block, text, (int)length, LEGACY_TEXT);
    legacy->text.length = result < 0 ? 0 : result;
    return result < 0 ? decoder_refuse(decoder, unsound) : QUIRE_OK;
}

static quire_status step_legacy(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    struct legacy *legacy = decoder->state;
    if (legacy->given == legacy->text.length)
        TRY(decode_block(decoder));
    size_t left = legacy->text.length - legacy->given;
    *got = left < length ? left : length;
    if (*got > 0)
        memcpy(text, legacy->text.bytes + legacy->given, *got);
    legacy->given += *got;
    return QUIRE_OK;
}

static void release_legacy(void *state)
{
    struct legacy *legacy = state;
    buffer_release(&legacy->packed);
    buffer_release(&legacy->text);
}

const struct codec lz4_legacy_codec = {sizeof(struct legacy), start_legacy, step_legacy,
                                       release_legacy};
