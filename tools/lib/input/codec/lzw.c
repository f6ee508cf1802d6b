/*
 * The .Z files of compress(1): LZW, with codes that widen from 9 bits as the table fills. The
 * format has no checksum, no length and no end mark, so most cuts and flips cannot be noticed by
 * anyone.
 *
 * libarchive's filter drops up to 64 KiB of sound text before a bad code, and never notices a cut.
 */
#include "tools/lib/input/codec/codec.h"

#define HEADER 3
#define MOST_BITS 0x1F /* of the header's last byte */
#define MAY_CLEAR 0x80
#define LEAST_WIDTH 9
#define WIDEST 16
#define CLEAR 256
#define GROUP 8 /* codes. A group is filled up before the width changes */

struct lzw {
    unsigned most_width, width;
    bool may_clear;
    uint32_t bits;
    unsigned bit_count;
    unsigned codes;  /* read at this width */
    unsigned filler; /* bits still to pass over */

    uint32_t next; /* the table's first free entry */
    bool has_previous;
    uint16_t previous;
    uint8_t first_byte; /* of the previous code's text */
    uint16_t prefix[1 << WIDEST];
    uint8_t last_byte[1 << WIDEST];
    uint8_t stack[1 << WIDEST]; /* the latest code's text, backwards */
    size_t stacked;
};

static void set_width(struct lzw *lzw, unsigned width)
{
    lzw->filler = -lzw->codes % GROUP * lzw->width;
    lzw->codes = 0;
    lzw->width = width;
}

static void clear_table(struct lzw *lzw)
{
    set_width(lzw, LEAST_WIDTH);
    lzw->next = CLEAR + lzw->may_clear;
    lzw->has_previous = false;
}

static quire_status start(struct decoder *decoder)
{
    struct lzw *lzw = decoder->state;
    lzw->most_width = decoder->packed->bytes[HEADER - 1] & MOST_BITS;
    lzw->may_clear = decoder->packed->bytes[HEADER - 1] & MAY_CLEAR;
    stream_drop(decoder->packed, HEADER);
    clear_table(lzw);
    return QUIRE_OK;
}

/* False if the bytes at hand run out. */
static bool read_code(struct lzw *lzw, struct stream *packed, uint32_t *code)
{
    for (;;) {
        unsigned passed = lzw->filler < lzw->bit_count ? lzw->filler : lzw->bit_count;
        lzw->bits >>= passed;
        lzw->bit_count -= passed;
        lzw->filler -= passed;
        if (lzw->bit_count >= lzw->width)
            break;
        if (packed->length == 0)
            return false;
        lzw->bits |= (uint32_t)packed->bytes[0] << lzw->bit_count;
        lzw->bit_count += 8;
        stream_drop(packed, 1);
    }
    *code = lzw->bits & ((1u << lzw->width) - 1);
    lzw->bits >>= lzw->width;
    lzw->bit_count -= lzw->width;
    lzw->codes++;
    return true;
}

/* Stacks the code's text, and enters the previous text with this one's first byte. */
static void expand(struct lzw *lzw, uint32_t code)
{
    uint32_t link = code;
    if (code == lzw->next) { /* the very entry that is being made */
        lzw->stack[lzw->stacked++] = lzw->first_byte;
        link = lzw->previous;
    }
    for (; link >= CLEAR; link = lzw->prefix[link])
        lzw->stack[lzw->stacked++] = lzw->last_byte[link];
    lzw->stack[lzw->stacked++] = lzw->first_byte = link;

    if (lzw->has_previous && lzw->next < 1u << lzw->most_width) {
        lzw->prefix[lzw->next] = lzw->previous;
        lzw->last_byte[lzw->next++] = lzw->first_byte;
    }
    lzw->previous = code;
    lzw->has_previous = true;
    if (lzw->next == 1u << lzw->width && lzw->width < lzw->most_width)
        set_width(lzw, lzw->width + 1);
}

static quire_status step(struct decoder *decoder, void *text, size_t length, size_t *got)
{
    struct lzw *lzw = decoder->state;
    if (decoder->packed->length == 0 && lzw->stacked == 0) {
        decoder->in_frame = false;
        return lzw->bit_count < 8 ? QUIRE_OK : failure_of_end(decoder->packed);
    }
    for (uint32_t code;;) {
        while (lzw->stacked > 0 && *got < length)
            ((uint8_t *)text)[(*got)++] = lzw->stack[--lzw->stacked];
        if (*got == length || !read_code(lzw, decoder->packed, &code))
            return QUIRE_OK;
        if (code == CLEAR && lzw->may_clear)
            clear_table(lzw);
        else if (code < lzw->next + lzw->has_previous)
            expand(lzw, code);
        else
            return decoder_refuse(decoder, "a code is not in the table");
    }
}

static void release(void *state)
{
    (void)state;
}

const struct codec lzw_codec = {sizeof(struct lzw), start, step, release};
