/*
 * Opens compressed files and archives, and those that are in them. What is inside is named
 * ARCHIVE/MEMBER: "src.tar.gz/lib/a.c", and "app.log.gz/app.log" for a file that is only
 * compressed.
 *
 * Every byte of a packed file is either accounted for or named in a fault.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_UNPACK_H
#define QUIRE_TOOLS_LIB_INPUT_UNPACK_H

#include "tools/lib/input/intake.h"
#include "tools/lib/input/stream.h"

/* A file, or something that was in one. */
struct member {
    const char *name;
    struct stream *stream; /* named as the member is, or as the file that is only compressed */
    uint64_t size;         /* or QUIRE_AUTO */
    quire_attributes attributes;
    unsigned depth; /* layers of compression and archives around it */
    bool is_stub;   /* it is what came before the members of a zip file */
};

struct unpacker {
    struct intake *intake;
    const quire_input_options *way;
    quire_status (*take)(const struct unpacker *unpacker, const struct member *member);
};

/* Gives `take` each member of a file, or the file itself if it is not to be unpacked. */
quire_status unpack(const struct unpacker *unpacker, const struct member *file);

#endif
