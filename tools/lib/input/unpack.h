/*
 * Opens one layer of compression and one archive, at most. What is inside is named ARCHIVE/MEMBER:
 * "src.tar.gz/lib/a.c", and "app.log.gz/app.log" for a file that is only compressed.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_UNPACK_H
#define QUIRE_TOOLS_LIB_INPUT_UNPACK_H

#include "tools/lib/input/stream.h"

/* A file, or something that was in one. */
struct member {
    const char *name;
    struct stream *stream; /* named as the member is, or as the file that is only compressed */
    uint64_t size;         /* or QUIRE_AUTO */
    quire_attributes attributes;
};

struct unpacker {
    struct job *job; /* which counts the members that are passed over */
    quire_status (*take)(void *context, const struct member *member);
    void *context;
};

/* Gives `take` each member of a file, or the file itself if it is not packed. */
quire_status unpack(struct unpacker *unpacker, const struct member *file);

#endif
