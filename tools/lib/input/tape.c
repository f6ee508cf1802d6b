#include "tools/lib/input/tape.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LATEST_MOST ((size_t)256 << 10)
#define READ_AHEAD ((size_t)8 << 10)

static const char file_name[] = "a temporary file";

static int open_nameless(const char *folder)
{
    int descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    char path[PATH_MAX];
    if (descriptor >= 0 || snprintf(path, sizeof path, "%s/quire-XXXXXX", folder) >= PATH_MAX)
        return descriptor;
    descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    return descriptor;
}

static quire_status make_file(struct tape *tape)
{
    const char *folders[] = {tape->folder, getenv("TMPDIR"), "/var/tmp", "/tmp"};
    for (size_t i = 0; !tape->has_file && i < sizeof folders / sizeof *folders; i++) {
        tape->descriptor = folders[i] ? open_nameless(folders[i]) : -1;
        tape->has_file = tape->descriptor >= 0;
    }
    return tape->has_file ? QUIRE_OK : failure_errno(file_name);
}

static quire_status store(struct tape *tape, uint64_t offset, const uint8_t *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t n = pwrite(tape->descriptor, bytes + done, length - done, (off_t)(offset + done));
        if (n < 0 && errno != EINTR)
            return failure_errno(file_name);
        done += n > 0 ? n : 0;
    }
    return QUIRE_OK;
}

static quire_status store_latest(struct tape *tape)
{
    TRY(make_file(tape));
    TRY(store(tape, tape->stored, tape->latest.bytes, tape->latest.length));
    tape->stored += tape->latest.length;
    tape->latest.length = 0;
    return QUIRE_OK;
}

quire_status tape_add(struct tape *tape, const void *bytes, size_t length)
{
    if (tape->latest.length + length > LATEST_MOST)
        TRY(store_latest(tape));
    return buffer_add(&tape->latest, bytes, length) ? QUIRE_OK : failure_memory();
}

quire_status tape_add_text(struct tape *tape, const char *text)
{
    return tape_add(tape, text, strlen(text) + 1);
}

quire_status tape_write(struct tape *tape, uint64_t offset, const void *bytes, size_t length)
{
    uint64_t before = offset < tape->stored ? tape->stored - offset : 0;
    size_t in_file = before < length ? before : length;
    if (length > in_file)
        memcpy(tape->latest.bytes + (offset + in_file - tape->stored),
               (const uint8_t *)bytes + in_file, length - in_file);
    return store(tape, offset, bytes, in_file);
}

quire_status tape_read(const struct tape *tape, uint64_t offset, void *bytes, size_t length)
{
    uint8_t *next = bytes;
    while (length > 0 && offset < tape->stored) {
        size_t wanted = length < tape->stored - offset ? length : tape->stored - offset;
        ssize_t n = pread(tape->descriptor, next, wanted, (off_t)offset);
        if (n < 0 && errno == EINTR)
            continue;
        if (n <= 0)
            return n ? failure_errno(file_name) : failure(QUIRE_E_IO, "%s was cut", file_name);
        next += n;
        offset += n;
        length -= n;
    }
    if (length > 0)
        memcpy(next, tape->latest.bytes + (offset - tape->stored), length);
    return QUIRE_OK;
}

void tape_cut(struct tape *tape, uint64_t length)
{
    if (length < tape->stored)
        tape->stored = length;
    tape->latest.length = length - tape->stored;
}

void tape_free(struct tape *tape)
{
    if (tape->has_file)
        close(tape->descriptor);
    buffer_release(&tape->latest);
    *tape = (struct tape){0};
}

static quire_status read_ahead(struct tape_cursor *cursor)
{
    struct buffer *ahead = &cursor->ahead;
    ahead->length -= cursor->taken;
    if (cursor->taken > 0)
        memmove(ahead->bytes, ahead->bytes + cursor->taken, ahead->length);
    cursor->taken = 0;

    uint64_t from = cursor->offset + ahead->length;
    size_t length = cursor->end - from < READ_AHEAD ? cursor->end - from : READ_AHEAD;
    if (length == 0)
        return failure(QUIRE_E_IO, "%s was changed", file_name);
    uint8_t *room = buffer_room(ahead, length);
    if (!room)
        return failure_memory();
    ahead->length += length;
    return tape_read(cursor->tape, from, room, length);
}

quire_status tape_cursor_next(struct tape_cursor *cursor, const char **text)
{
    *text = NULL;
    if (cursor->offset == cursor->end)
        return QUIRE_OK;
    const struct buffer *ahead = &cursor->ahead;
    while (cursor->taken == ahead->length ||
           !memchr(ahead->bytes + cursor->taken, 0, ahead->length - cursor->taken))
        TRY(read_ahead(cursor));
    *text = (const char *)ahead->bytes + cursor->taken;
    size_t size = strlen(*text) + 1;
    cursor->taken += size;
    cursor->offset += size;
    return QUIRE_OK;
}

void tape_cursor_release(struct tape_cursor *cursor)
{
    buffer_release(&cursor->ahead);
    cursor->taken = 0;
}
