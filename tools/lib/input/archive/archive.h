/* What the readers of tar, zip and 7z files share: how they hand over their members. */
#ifndef QUIRE_TOOLS_LIB_INPUT_ARCHIVE_ARCHIVE_H
#define QUIRE_TOOLS_LIB_INPUT_ARCHIVE_ARCHIVE_H

#include <sys/stat.h>

#include "tools/lib/input/extent.h"
#include "tools/lib/input/name_set.h"
#include "tools/lib/input/unpack.h"

/* An archive that is being read. */
struct members {
    const struct unpacker *unpacker;
    const struct member *archive;
    struct buffer name; /* of the current member */
    struct name_set names;
    uint64_t repeated;
    struct buffer first_repeated;
};

void members_start(struct members *members, const struct unpacker *unpacker,
                   const struct member *archive);

/* Starts a member named ARCHIVE/PATH. The caller adds its stream and what else it knows. */
quire_status members_name(struct members *members, const char *path, struct member *member);

/* Counts what is not a regular file. */
void members_pass_over(const struct members *members, mode_t type);

/* Says which names came twice, and returns `status` with its message as it was. */
quire_status members_finish(struct members *members, quire_status status);

/* These read all of an archive. */
quire_status read_tar(struct members *members, struct stream *stream);
quire_status read_7z(struct members *members, const struct extent *extent);

struct zip_directory;
quire_status read_zip(struct members *members, const struct extent *extent,
                      const struct zip_directory *directory);

/* The members before the cut, in a zip file that has lost its directory. */
quire_status salvage_zip(struct members *members, struct stream *stream);

#endif
