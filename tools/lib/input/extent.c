#include "tools/lib/input/extent.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool stream_is_on_disk(const struct stream *stream)
{
    struct stat status;
    return stream->descriptor >= 0 && fstat(stream->descriptor, &status) == 0 &&
           S_ISREG(status.st_mode) && lseek(stream->descriptor, 0, SEEK_CUR) <= status.st_size;
}

quire_status extent_open(struct extent *extent, struct stream *stream, const char *scratch)
{
    *extent = (struct extent){.stream = stream, .copy = {.folder = scratch}};
    if (stream_is_on_disk(stream)) {
        struct stat status;
        off_t position = lseek(stream->descriptor, 0, SEEK_CUR);
        if (position < 0 || fstat(stream->descriptor, &status) != 0)
            return failure_of_file(stream->name);
        extent->base = position - stream->length;
        extent->size = status.st_size - extent->base;
        return QUIRE_OK;
    }
    extent->is_copy = true;
    for (; stream_want(stream, 1); stream_drop(stream, stream->length))
        TRY(tape_add(&extent->copy, stream->bytes, stream->length));
    extent->size = tape_length(&extent->copy);
    return stream_result(stream);
}

void extent_close(struct extent *extent)
{
    tape_free(&extent->copy);
}

quire_status extent_read(const struct extent *extent, uint64_t offset, void *bytes, size_t length)
{
    struct stream *stream = extent->stream;
    if (offset > extent->size || length > extent->size - offset)
        return failure_of_end(stream);
    if (extent->is_copy)
        return tape_read(&extent->copy, offset, bytes, length);
    for (size_t done = 0; done < length;) {
        ssize_t n = pread(stream->descriptor, (char *)bytes + done, length - done,
                          (off_t)(extent->base + offset + done));
        if (n == 0)
            return failure_of_end(stream);
        if (n < 0 && errno != EINTR) {
            stream->error_number = errno;
            return failure_of_file(stream->name);
        }
        done += n > 0 ? n : 0;
    }
    return QUIRE_OK;
}

static quire_status read_range(struct stream *stream, void *bytes, size_t length, size_t *got)
{
    struct range *range = stream->source;
    if (length > range->left)
        length = range->left;
    TRY(extent_read(range->extent, range->offset, bytes, length));
    range->offset += length;
    range->left -= length;
    *got = length;
    return QUIRE_OK;
}

struct stream *range_start(struct range *range, const struct extent *extent, const char *name,
                           uint64_t offset, uint64_t length)
{
    range->extent = extent;
    range->offset = offset;
    range->left = length;
    stream_start(&range->stream, name, extent->stream->listener, read_range, range);
    return &range->stream;
}

quire_status extent_check_padding(const struct extent *extent, uint64_t end)
{
    struct range range;
    struct stream *rest =
        range_start(&range, extent, extent->stream->name, end, extent->size - end);
    while (stream_want(rest, 1) && rest->bytes[0] == 0)
        stream_drop(rest, 1);
    if (rest->length == 0)
        return stream_result(rest);
    char cause[96];
    snprintf(cause, sizeof cause, "what follows the first %" PRIu64 " bytes is no part of it", end);
    return failure_of_packing(rest->name, cause);
}
