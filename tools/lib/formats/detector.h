/*
 * Finds a document's encoding as its bytes go by. The result does not depend on how they are cut.
 *
 * A byte-order mark is believed. Without one, a document is UTF-16 if its start looks so and its
 * length is even. It is Windows-1252 if it is text, nearly all of its bytes past ASCII are not
 * UTF-8, Windows-1252 defines every one of them, and they lie as in a Western language.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_DETECTOR_H
#define QUIRE_TOOLS_LIB_FORMATS_DETECTOR_H

#include "tools/lib/formats/encoding.h"
#include "tools/lib/formats/western.h"

/* Starts zeroed. */
struct detector {
    uint8_t start[ENCODING_START];
    uint64_t length;
    uint64_t characters; /* of UTF-8, past ASCII */
    uint64_t strays;     /* bytes past ASCII that are part of none */
    uint8_t partial[UTF8_MAX];
    size_t partial_length;
    struct western western;
    bool not_windows_1252;
};

void detector_feed(struct detector *detector, const void *bytes, size_t length);
uint32_t detector_result(const struct detector *detector);

#endif
