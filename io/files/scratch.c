#include "io/files/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "io/files/file.h"

enum {
    COPY_BYTES = 256 << 10 /* of an unaligned request, that go to the device at once */
};

struct scratch {
    int fd;
    atomic_bool direct; /* the descriptor may have O_DIRECT */
    char name[];        /* for messages */
};

static int open_nameless(const char *folder)
{
    if (!folder)
        return memfd_create("quire-scratch", MFD_CLOEXEC);
    int fd = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (fd >= 0 || (!file_is_unsupported(errno) && errno != EISDIR))
        return fd;

    /* Without O_TMPFILE, as on NFS, the file has a name for an instant. */
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/quire-XXXXXX.part", folder);
    fd = mkostemps(path, 5, O_CLOEXEC);
    if (fd >= 0)
        unlink(path);
    return fd;
}

int scratch_open(const char *folder, struct scratch **result)
{
    const char *place = folder ? folder : "memory";
    size_t size = strlen(place) + sizeof "a scratch file in ";
    struct scratch *scratch = malloc(sizeof *scratch + size);
    if (!scratch)
        return error_set(ERROR_MEMORY, "out of memory");
    snprintf(scratch->name, size, "a scratch file in %s", place);
    scratch->direct = false;
    scratch->fd = open_nameless(folder);
    if (scratch->fd < 0) {
        int code = error_system(errno, "cannot make %s", scratch->name);
        free(scratch);
        return code;
    }
    *result = scratch;
    return 0;
}

void scratch_close(struct scratch *scratch)
{
    if (scratch)
        file_close(scratch->fd);
    free(scratch);
}

void scratch_bypass_cache(struct scratch *scratch)
{
    int flags = fcntl(scratch->fd, F_GETFL);
    if (scratch->direct || flags < 0 || fcntl(scratch->fd, F_SETFL, flags | O_DIRECT))
        return;
    scratch->direct = true;
}

void scratch_evict(const struct scratch *scratch, uint64_t offset, uint64_t length)
{
    posix_fadvise(scratch->fd, (off_t)offset, (off_t)length, POSIX_FADV_DONTNEED);
}

static size_t at_most(size_t length, size_t most)
{
    return length < most ? length : most;
}

static size_t whole_blocks(size_t length)
{
    return (length + SCRATCH_ALIGN - 1) / SCRATCH_ALIGN * SCRATCH_ALIGN;
}

/* The offset and the length are aligned. */
static int write_direct(const struct scratch *scratch, uint64_t offset, const uint8_t *bytes,
                        size_t length)
{
    if ((uintptr_t)bytes % SCRATCH_ALIGN == 0)
        return file_write(scratch->fd, scratch->name, offset, bytes, length);
    void *copy = malloc(at_most(length, COPY_BYTES) + SCRATCH_ALIGN);
    int code = copy ? 0 : error_set(ERROR_MEMORY, "out of memory");
    for (size_t done = 0; !code && done < length; done += COPY_BYTES) {
        size_t step = at_most(length - done, COPY_BYTES);
        memcpy(scratch_aligned(copy), bytes + done, step);
        code = file_write(scratch->fd, scratch->name, offset + done, scratch_aligned(copy), step);
    }
    free(copy);
    return code;
}

/* A file system may accept O_DIRECT and then refuse the request, so a failure gets another try. */
int scratch_write(struct scratch *scratch, uint64_t offset, const void *bytes, size_t length)
{
    if (scratch->direct) {
        if ((offset | length) % SCRATCH_ALIGN == 0 && !write_direct(scratch, offset, bytes, length))
            return 0;
        file_leave_direct(scratch->fd);
        scratch->direct = false;
    }
    return file_write(scratch->fd, scratch->name, offset, bytes, length);
}

static int read_through(const struct scratch *scratch, uint8_t *copy, uint64_t offset,
                        uint8_t *bytes, size_t length)
{
    while (length) {
        size_t skipped = offset % SCRATCH_ALIGN, step = at_most(length, COPY_BYTES - skipped), got;
        TRY(file_read_some(scratch->fd, scratch->name, offset - skipped, copy,
                           whole_blocks(skipped + step), &got));
        if (got < skipped + step)
            return error_set(ERROR_IO, "cannot read %s: it ends too soon", scratch->name);
        memcpy(bytes, copy + skipped, step);
        offset += step;
        bytes += step;
        length -= step;
    }
    return 0;
}

static int read_direct(const struct scratch *scratch, uint64_t offset, uint8_t *bytes,
                       size_t length)
{
    bool is_aligned = (offset | (uintptr_t)bytes) % SCRATCH_ALIGN == 0;
    size_t whole = is_aligned ? length - length % SCRATCH_ALIGN : 0;
    TRY(file_read(scratch->fd, scratch->name, offset, bytes, whole));
    if (whole == length)
        return 0;
    void *copy = malloc(at_most(length - whole, COPY_BYTES) + 3 * SCRATCH_ALIGN);
    int code = copy ? read_through(scratch, scratch_aligned(copy), offset + whole, bytes + whole,
                                   length - whole)
                    : error_set(ERROR_MEMORY, "out of memory");
    free(copy);
    return code;
}

/* A read that was refused while another thread ended the bypass is made again. */
int scratch_read(const struct scratch *scratch, uint64_t offset, void *bytes, size_t length)
{
    if (!scratch->direct)
        return file_read(scratch->fd, scratch->name, offset, bytes, length);
    int code = read_direct(scratch, offset, bytes, length);
    if (code == ERROR_IO && !(fcntl(scratch->fd, F_GETFL) & O_DIRECT))
        code = file_read(scratch->fd, scratch->name, offset, bytes, length);
    return code;
}

void scratch_discard(struct scratch *scratch, uint64_t offset, uint64_t length)
{
    const uint64_t block = 4096;
    uint64_t from = (offset + block - 1) / block * block, end = (offset + length) / block * block;
    if (from < end)
        fallocate(scratch->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)from,
                  (off_t)(end - from));
}

int scratch_writer_init(struct scratch_writer *writer, struct scratch *file, uint64_t offset,
                        struct pool *pool, size_t capacity)
{
    *writer = (struct scratch_writer){.file = file, .offset = offset};
    POOL_NEW(pool, writer->buffer, capacity);
    writer->capacity = capacity;
    return 0;
}

static void write_through(struct scratch_writer *writer, const void *bytes, size_t length)
{
    if (!writer->error.code)
        error_keep(&writer->error, scratch_write(writer->file, writer->offset, bytes, length));
    writer->offset += length;
}

int scratch_flush(struct scratch_writer *writer)
{
    write_through(writer, writer->buffer, writer->used);
    writer->used = 0;
    return error_restore(&writer->error);
}

void scratch_put_slow(struct scratch_writer *writer, const void *bytes, size_t length)
{
    scratch_flush(writer);
    if (length >= writer->capacity) {
        write_through(writer, bytes, length);
    } else {
        memcpy(writer->buffer, bytes, length);
        writer->used = length;
    }
}

int scratch_reader_init(struct scratch_reader *reader, const struct scratch *file, uint64_t offset,
                        uint64_t end, struct pool *pool, size_t capacity)
{
    *reader =
        (struct scratch_reader){.file = file, .offset = offset, .end = end, .capacity = capacity};
    POOL_NEW(pool, reader->buffer, capacity);
    return 0;
}

int scratch_get_slow(struct scratch_reader *reader, void *bytes, size_t length)
{
    if (length > scratch_left(reader))
        return error_set(ERROR_IO, "cannot read %s: it ends too soon", reader->file->name);
    for (uint8_t *out = bytes; length;) {
        if (reader->next == reader->filled) {
            uint64_t left = reader->end - reader->offset;
            size_t step = left < reader->capacity ? (size_t)left : reader->capacity;
            TRY(scratch_read(reader->file, reader->offset, reader->buffer, step));
            reader->offset += step;
            reader->next = 0;
            reader->filled = step;
        }
        size_t held = reader->filled - reader->next, step = held < length ? held : length;
        memcpy(out, reader->buffer + reader->next, step);
        reader->next += step;
        out += step;
        length -= step;
    }
    return 0;
}
