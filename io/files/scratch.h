/*
 * Scratch files. They have no name, so they go when they are closed and when the process ends,
 * however it ends. Threads may read and write different ranges of one file at once.
 */
#ifndef QUIRE_IO_FILES_SCRATCH_H
#define QUIRE_IO_FILES_SCRATCH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "io/base/pool.h"

struct scratch;

/* Makes a file in `folder`, which must outlive it, or in memory if `folder` is NULL. */
int scratch_open(const char *folder, struct scratch **scratch);

/* Accepts NULL. */
void scratch_close(struct scratch *scratch);

/* All of the bytes, or a failure. */
int scratch_write(struct scratch *scratch, uint64_t offset, const void *bytes, size_t length);
int scratch_read(const struct scratch *scratch, uint64_t offset, void *bytes, size_t length);

enum {
    SCRATCH_ALIGN = 4096
};

/*
 * From now on moves the file's bytes straight to and from the device, if the file system can. Any
 * request still works. One whose address, offset and length are multiples of SCRATCH_ALIGN takes no
 * copy; a write whose offset or length is not ends the bypass.
 */
void scratch_bypass_cache(struct scratch *scratch);

/* Drops a range from the page cache. What has not yet reached the device is sent, but stays. */
void scratch_evict(const struct scratch *scratch, uint64_t offset, uint64_t length);

/* The first aligned address in a block that has SCRATCH_ALIGN bytes to spare. */
static inline uint8_t *scratch_aligned(void *block)
{
    return (uint8_t *)block + -(uintptr_t)block % SCRATCH_ALIGN;
}

/* Gives the disk blocks that lie wholly inside a range back, where the file system can. */
void scratch_discard(struct scratch *scratch, uint64_t offset, uint64_t length);

/* Buffered writing from an offset on. A failure sticks, and scratch_flush() returns it. */
struct scratch_writer {
    struct scratch *file;
    uint64_t offset; /* of buffer[0] */
    uint8_t *buffer;
    size_t used, capacity;
    struct error error;
};

/* The caller frees writer->buffer, or leaves it to the pool. */
int scratch_writer_init(struct scratch_writer *writer, struct scratch *file, uint64_t offset,
                        struct pool *pool, size_t capacity);
int scratch_flush(struct scratch_writer *writer);
void scratch_put_slow(struct scratch_writer *writer, const void *bytes, size_t length);

static inline void scratch_put(struct scratch_writer *writer, const void *bytes, size_t length)
{
    if (UNLIKELY(length > writer->capacity - writer->used)) {
        scratch_put_slow(writer, bytes, length);
        return;
    }
    memcpy(writer->buffer + writer->used, bytes, length);
    writer->used += length;
}

static inline uint64_t scratch_written(const struct scratch_writer *writer)
{
    return writer->offset + writer->used;
}

/* Buffered reading of the range [offset, end). */
struct scratch_reader {
    const struct scratch *file;
    uint64_t offset, end; /* what is not yet in the buffer */
    uint8_t *buffer;
    size_t next, filled, capacity;
};

/* The caller frees reader->buffer, or leaves it to the pool. */
int scratch_reader_init(struct scratch_reader *reader, const struct scratch *file, uint64_t offset,
                        uint64_t end, struct pool *pool, size_t capacity);
int scratch_get_slow(struct scratch_reader *reader, void *bytes, size_t length);

/* Fails if fewer than `length` bytes are left. */
static inline int scratch_get(struct scratch_reader *reader, void *bytes, size_t length)
{
    if (UNLIKELY(length > reader->filled - reader->next))
        return scratch_get_slow(reader, bytes, length);
    memcpy(bytes, reader->buffer + reader->next, length);
    reader->next += length;
    return 0;
}

static inline uint64_t scratch_left(const struct scratch_reader *reader)
{
    return reader->end - reader->offset + (reader->filled - reader->next);
}

#endif
