/*
 * Lines in a document's own encoding. A line includes its newline, which a document's last may
 * lack. Under -z a NUL is the newline.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_LINES_H
#define QUIRE_TOOLS_LIB_GREP_LINES_H

#include "tools/lib/formats/encoding.h"

/* The bytes [start, end) of a text. */
struct stretch {
    size_t start, end;
};

struct lines {
    const uint8_t *bytes;
    size_t length;
    uint32_t encoding; /* 0 if the bytes are only searched as they are. UTF-16 starts at a unit */
    bool nul_ends;
    bool starts_document;
};

/* Just past the first newline from `at` on, or 0 if there is none. */
size_t after_newline(const struct lines *text, size_t at);

/* The end of the line that holds byte `at`. */
static inline size_t end_of_line(const struct lines *text, size_t at)
{
    size_t end = after_newline(text, at);
    return end ? end : text->length;
}

/* Just past the last newline that ends at or before `at`, or 0 if there is none. */
size_t start_of_line(const struct lines *text, size_t at);

/* Goes back from a line's start by up to *count lines, not below `floor`, and counts them off. */
size_t back_by_lines(const struct lines *text, size_t at, size_t floor, uint64_t *count);

uint64_t newlines_within(const struct lines *text, size_t start, size_t end);

/* A line without its newline, and with no encoding. */
struct lines line_as_stored(const struct lines *text, struct stretch line);

/* The start of the character of UTF-8 that holds byte `at`. */
size_t start_of_character(const struct lines *text, size_t at);

/* Some of a text, which is a text of the same sort. */
struct lines lines_within(const struct lines *text, struct stretch stretch);

/* How many bytes some converted text took in the document. */
size_t length_in_encoding(uint32_t encoding, const uint8_t *converted, size_t length);

#endif
