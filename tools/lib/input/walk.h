/*
 * Visits the files under a path under the names that `grep -r` gives them, and in byte order of
 * names within a directory. A symbolic link is followed only if it is the path itself.
 *
 * Nothing is left out in silence: what cannot be read is named and counted in `failures`, and what
 * grep -r would pass over is counted by its type. Memory is bounded whatever a directory holds.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_WALK_H
#define QUIRE_TOOLS_LIB_INPUT_WALK_H

#include <sys/stat.h>

#include "tools/lib/input/filter.h"

#define STANDARD_INPUT_NAME "(standard input)"

/* A regular file; or, if it is the path itself, anything that is not a directory. */
struct walk_file {
    const char *name;
    struct stat status;
    int directory;    /* that `leaf` is relative to */
    const char *leaf; /* NULL for standard input */
};

/* Set the first members and zero the rest. One walk may be given many paths. */
struct walk {
    bool (*visit)(void *context, const struct walk_file *file); /* false ends the walk */
    void *context;
    const struct filter *filter; /* or NULL */
    const struct stat *avoid;    /* NULL, or a directory to stay out of: the index */
    bool follow_links;           /* all of them, as grep -R does */
    bool quiet;                  /* count without naming, for a pass that only measures */

    uint64_t failures;
    uint64_t links;
    uint64_t special_files; /* FIFOs, sockets and devices */
    uint64_t empty_directories;
    bool avoided;
};

/* "-" is standard input. Returns false if a visit did, or if memory ran out. */
bool walk_path(struct walk *walk, const char *path);

/* A descriptor for the caller to read and close, or -1 with errno set. */
int walk_open(const struct walk_file *file);

#endif
