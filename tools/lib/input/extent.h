/*
 * All of a stream, to be read at any offset, as archives with their directory at the end must be.
 * A file on disk is read where it lies. Anything else is first copied to a tape.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_EXTENT_H
#define QUIRE_TOOLS_LIB_INPUT_EXTENT_H

#include "tools/lib/input/stream.h"
#include "tools/lib/input/tape.h"

struct extent {
    struct stream *stream;
    uint64_t size;
    bool is_copy;
    uint64_t base; /* in the file */
    struct tape copy;
};

/* Whether an extent of this stream costs nothing, and leaves the stream as it is. */
bool stream_is_on_disk(const struct stream *stream);

/* Nothing of the stream has been dropped. Close it whatever the result. */
quire_status extent_open(struct extent *extent, struct stream *stream, const char *scratch);
void extent_close(struct extent *extent);

/* A range that goes past the end is the fault of the archive that named it. */
quire_status extent_read(const struct extent *extent, uint64_t offset, void *bytes, size_t length);

/* What follows the end of an archive must be zeros. */
quire_status extent_check_padding(const struct extent *extent, uint64_t end);

/* A range of an extent, as a stream. */
struct range {
    const struct extent *extent;
    uint64_t offset, left;
    struct stream stream;
};

struct stream *range_start(struct range *range, const struct extent *extent, const char *name,
                           uint64_t offset, uint64_t length);

#endif
