/*
 * Bytes that grow at the end. A buffer starts zeroed. Once an allocation fails, `failed` stays set
 * and appending does nothing, so a caller may append many times and check once.
 */
#ifndef QUIRE_TOOLS_LIB_FORMATS_BUFFER_H
#define QUIRE_TOOLS_LIB_FORMATS_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
    uint8_t *bytes;
    size_t length;
    size_t capacity;
    bool failed;
};

/* Room for `length` more bytes, which the caller fills and then counts in. NULL on failure. */
uint8_t *buffer_room(struct buffer *buffer, size_t length);

bool buffer_add(struct buffer *buffer, const void *bytes, size_t length);
bool buffer_add_byte(struct buffer *buffer, uint8_t byte);
bool buffer_add_text(struct buffer *buffer, const char *text);

/* The contents with a NUL after them, which is not counted. NULL on failure. */
char *buffer_text(struct buffer *buffer);

/* Frees the bytes and leaves the buffer as new. */
void buffer_release(struct buffer *buffer);

#endif
