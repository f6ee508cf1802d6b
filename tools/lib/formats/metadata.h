/* A record's metadata: one JSON object in valid UTF-8, on one line, built a member at a time. */
#ifndef QUIRE_TOOLS_LIB_FORMATS_METADATA_H
#define QUIRE_TOOLS_LIB_FORMATS_METADATA_H

#include "tools/lib/formats/buffer.h"

/*
 * `object` starts empty, and is whole after each call. A byte that is not UTF-8 becomes U+FFFD.
 */

/* `json` is a value that has been checked. NaN and Infinity, which JSON lacks, become null. */
void metadata_add_value(struct buffer *object, const char *key, const uint8_t *json, size_t length);

/* Returns false if the text had to be cut for the object to stay within `most` bytes. */
bool metadata_add_string(struct buffer *object, const char *key, const uint8_t *text, size_t length,
                         size_t most);

#endif
