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
    bool (*take)(void *context, const struct member *member); /* false ends the unpacking */
    void *context;
    uint64_t links; /* members that were passed over, by type */
    uint64_t special_files;
};

/*
 * Gives `take` each member of a file, or the file itself if it is not packed. Returns false if
 * `take` did, or after complaining that the file is truncated or damaged.
 */
bool unpack(struct unpacker *unpacker, const struct member *file);

#endif
