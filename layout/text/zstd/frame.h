/*
 * Decodes small zstd frames (RFC 8878) as far as they are needed. libzstd writes them, but can only
 * decode a block whole, and a comparison needs half of one on average.
 */
#ifndef QUIRE_LAYOUT_TEXT_ZSTD_FRAME_H
#define QUIRE_LAYOUT_TEXT_ZSTD_FRAME_H

#include "layout/text/zstd/tables.h"

enum {
    ZSTD_MOST_TEXT = 16 << 10, /* of a frame */
    ZSTD_MOST_STORED = 4096,
    ZSTD_RECENT_OFFSETS = 3
};

struct zstd_codes {
    struct huffman_table literals;
    struct fse_table fields[SEQUENCE_FIELDS];
};

/* Text that every frame may copy from, and the codes that it starts with. Threads may share it. */
struct zstd_dictionary {
    const uint8_t *end; /* of the text */
    size_t length;
    bool has_codes;
    uint32_t recent[ZSTD_RECENT_OFFSETS];
    struct zstd_codes codes;
};

/* `bytes` must last, with ZSTD_MARGIN more on either side. False if they are malformed. */
bool zstd_dictionary_read(struct zstd_dictionary *dictionary, const uint8_t *bytes, size_t size);

/* Some literals and then a match: where in the text the match starts and ends. */
struct zstd_sequence {
    uint16_t match, end;
    uint32_t offset;
    const uint8_t *literals_end;
};

/* Room to decode in. Nothing in it lasts from one frame to the next. */
struct zstd_workspace {
    struct zstd_codes codes;
    uint8_t stored[ZSTD_MARGIN + ZSTD_MOST_STORED + ZSTD_MARGIN];
    uint8_t literals[ZSTD_MOST_TEXT + ZSTD_MARGIN];
    struct zstd_sequence sequences[ZSTD_MOST_TEXT / 3 + 1]; /* a match has 3 bytes or more */
};

/* A frame's blocks, without its header. */
struct zstd_frame {
    const uint8_t *stored;
    size_t stored_length;
    size_t length; /* of its text */
};

/*
 * Decodes at least the first `needed` bytes, 1 or more, and returns how many it did: 0 if what it
 * read is malformed. `out` has room for the whole text and ZSTD_MARGIN more. `dictionary` may be
 * NULL.
 */
size_t zstd_frame_decode(struct zstd_workspace *workspace, const struct zstd_dictionary *dictionary,
                         const struct zstd_frame *frame, size_t needed, uint8_t *out);

/*
 * Gives just the bytes [from, end) of a frame, and copies nothing else: quicker if they are few.
 * False if it is malformed, or is not the one compressed block that a frame usually is.
 */
bool zstd_frame_pick(struct zstd_workspace *workspace, const struct zstd_dictionary *dictionary,
                     const struct zstd_frame *frame, size_t from, size_t end, uint8_t *out);

#endif
