/*
 * What a gzip file decompresses to. libarchive reads gzip without checking its CRC, and so would
 * index damaged text in silence; zlib checks it.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_GZIP_H
#define QUIRE_TOOLS_LIB_INPUT_GZIP_H

#include "tools/lib/input/loaded.h"
#include "tools/lib/input/stream.h"

struct gzip {
    struct stream *packed;
    z_stream inflater;
    bool between_members;
};

/* Starts `plain` on the contents of `packed`. After a failure there is nothing to close. */
quire_status gzip_open(struct gzip *gzip, struct stream *packed, struct stream *plain);
void gzip_close(struct gzip *gzip);

#endif
