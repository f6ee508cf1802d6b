/*
 * What the text store's writer and reader share. docs/text-store.md has the tables.
 *
 * The text is cut into chunks of a fixed length, a chunk into blocks that each fill a 4 KiB page,
 * and a block into a few frames that decode alone. Every cut of one level is a cut of the next.
 * Blocks keep their size under larger pages, so what a comparison decodes never grows.
 */
#ifndef QUIRE_LAYOUT_TEXT_TEXT_STORE_FORMAT_H
#define QUIRE_LAYOUT_TEXT_TEXT_STORE_FORMAT_H

#include <zstd.h>

#include "layout/text/zstd/frame.h"

#define TEXT_BLOCKS "text"
#define TEXT_DICTIONARY "text.dictionary"
#define TEXT_CHUNKS "text.chunks" /* the first block of each chunk but the first */
#define TEXT_STARTS "text.starts" /* where in its chunk each block starts */

enum {
    TEXT_VERSION = 1,
    TEXT_CHUNK = 2 << 20,
    TEXT_BLOCK = 4088,
    TEXT_BLOCK_FRAMES = 16,          /* at most; with the next, this bounds a block's expansion */
    TEXT_FRAME_MAX = ZSTD_MOST_TEXT, /* bytes of text */
    TEXT_FRAME_HEADER = 4,           /* two lengths of 16 bits: of its text, and as stored */
    TEXT_DICTIONARY_MAX = 1 << 20    /* that a reader accepts */
};

/*
 * Lists the frames of a block of untrusted bytes. Returns how many, or 0 if it is malformed. A
 * frame whose two lengths are equal is the text itself.
 */
size_t text_block_parse(const uint8_t *block, struct zstd_frame frames[TEXT_BLOCK_FRAMES]);

struct text_encoder {
    ZSTD_CCtx *zstd;
    double ratio; /* text bytes to a stored byte, of late; any guess of 1 or more will do */
};

/* `dictionary` may be NULL. The caller frees encoder->zstd, also after a failure. */
int text_encoder_init(struct text_encoder *encoder, const ZSTD_CDict *dictionary);

/* NULL if out of memory. */
ZSTD_CDict *text_encoder_dictionary(const void *dictionary, size_t size);

/*
 * Fills a block with the first *taken bytes of a text: all of it, or else at least
 * TEXT_BLOCK_LEAST.
 */
int text_block_encode(struct text_encoder *encoder, const uint8_t *text, size_t length,
                      uint8_t *block, size_t *taken);

enum {
    TEXT_BLOCK_LEAST = TEXT_BLOCK - (TEXT_BLOCK_FRAMES + 1) * TEXT_FRAME_HEADER
};

#endif
