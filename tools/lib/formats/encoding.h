/*
 * The encodings that documents are saved in: telling them apart, and converting from and to UTF-8.
 *
 * An encoding is one of the flags in ENCODING_FLAGS, or 0 for bytes that are taken as they are:
 * ASCII, UTF-8 without a mark, and binary data. A UTF-16 document may lack the byte-order mark.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_ENCODING_H
#define QUIRE_TOOLS_LIB_FORMATS_ENCODING_H

#include "engine/quire.h"
#include "tools/lib/formats/buffer.h"
#include "tools/lib/formats/utf8.h"

#define ENCODING_UTF16 (QUIRE_DOCUMENT_UTF16LE | QUIRE_DOCUMENT_UTF16BE)
#define ENCODING_FLAGS (QUIRE_DOCUMENT_UTF8_BOM | ENCODING_UTF16 | QUIRE_DOCUMENT_WINDOWS_1252)

/* "utf-8-bom", "utf-16le", "utf-16be", "windows-1252", or "none". */
const char *encoding_name(uint32_t encoding);

/* The length of this encoding's byte-order mark if the bytes start with it, and otherwise 0. */
size_t encoding_mark_length(uint32_t encoding, const void *bytes, size_t length);

/* The encoding that a byte-order mark declares, or 0 if the bytes start with none. */
uint32_t encoding_from_mark(const void *bytes, size_t length);

/* The same, but UTF-16 without a mark is also known, if most of the start is ASCII. */
uint32_t encoding_from_start(const void *bytes, size_t length);
#define ENCODING_START ((size_t)512) /* the bytes that it looks at */

/* UTF-32 is not converted, but its little-endian mark starts like that of UTF-16. */
bool starts_with_utf32_mark(const void *bytes, size_t length);

bool windows_1252_defines(uint8_t byte);

/*
 * Appends UTF-8 text in an encoding, with no mark. Returns false if the text is not UTF-8, if the
 * encoding lacks one of its characters, or if `out` has failed.
 */
bool encoding_from_utf8(uint32_t encoding, const void *text, size_t length, struct buffer *out);

/* Appends text as UTF-8. What is malformed becomes U+FFFD; a mark is a character like any other. */
bool encoding_to_utf8(uint32_t encoding, const void *bytes, size_t length, struct buffer *out);

/* The same for a text that comes in pieces, cut anywhere. Starts as {.encoding = ...}. */
struct transcoder {
    uint32_t encoding;
    uint32_t high_surrogate; /* or 0 */
    uint8_t odd_byte;
    bool has_odd_byte;
};

bool transcoder_feed(struct transcoder *transcoder, const void *bytes, size_t length,
                     struct buffer *out);
bool transcoder_finish(struct transcoder *transcoder, struct buffer *out);

#endif
