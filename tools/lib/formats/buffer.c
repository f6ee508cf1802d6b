#include "tools/lib/formats/buffer.h"

#include <stdlib.h>
#include <string.h>

uint8_t *buffer_room(struct buffer *buffer, size_t length)
{
    if (buffer->failed)
        return NULL;
    if (buffer->bytes && length <= buffer->capacity - buffer->length)
        return buffer->bytes + buffer->length;

    size_t needed = buffer->length + length;
    size_t capacity = needed + needed / 2 + 64;
    bool overflows = needed < length || capacity < needed;
    uint8_t *bytes = overflows ? NULL : realloc(buffer->bytes, capacity);
    if (!bytes) {
        buffer->failed = true;
        return NULL;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return bytes + buffer->length;
}

bool buffer_add(struct buffer *buffer, const void *bytes, size_t length)
{
    uint8_t *room = buffer_room(buffer, length);
    if (!room)
        return false;
    if (length > 0)
        memcpy(room, bytes, length);
    buffer->length += length;
    return true;
}

bool buffer_add_byte(struct buffer *buffer, uint8_t byte)
{
    return buffer_add(buffer, &byte, 1);
}

bool buffer_add_text(struct buffer *buffer, const char *text)
{
    return buffer_add(buffer, text, strlen(text));
}

char *buffer_text(struct buffer *buffer)
{
    uint8_t *end = buffer_room(buffer, 1);
    if (!end)
        return NULL;
    *end = 0;
    return (char *)buffer->bytes;
}

void buffer_release(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
