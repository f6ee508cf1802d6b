/*
 * Visits the files under some paths under the names that `grep -r` gives them, and in byte order of
 * names within a folder. A symbolic link is followed only if it is the path itself.
 *
 * Nothing is left out in silence: what cannot be read is a fault of the job, and what grep -r would
 * pass over is counted in its report. Memory is bounded whatever a folder holds.
 */
#ifndef QUIRE_TOOLS_LIB_INPUT_WALK_H
#define QUIRE_TOOLS_LIB_INPUT_WALK_H

#include <sys/stat.h>

#include "tools/lib/input/job.h"

struct walk_file {
    const char *name;
    struct stat status;
    int directory;    /* that `leaf` is relative to */
    const char *leaf; /* NULL for standard input */
    bool is_operand;  /* it was named, not found in a folder */
};

/* A result other than QUIRE_OK ends the walk. */
typedef quire_status walk_visitor(void *context, const struct walk_file *file);

/* All but the first three members may be NULL. */
struct walk {
    struct job *job;
    void *context;
    walk_visitor *visit; /* a regular file; or, if it is a path itself, anything but a folder */
    walk_visitor *visit_link;   /* one that is not followed. It is then not counted */
    walk_visitor *visit_folder; /* before what it holds. An empty one is then not counted */
    /* What is or may be there, but could not be looked at. It is a fault too. */
    quire_status (*visit_unreadable)(void *context, const char *name);
};

quire_status walk_paths(const struct walk *walk, const quire_paths *paths);

/* Names every path that is missing or unreadable, before any work is spent on the others. */
quire_status walk_check_paths(struct job *job, const quire_paths *paths);

/* If the file cannot be opened, that is a fault of the job and *descriptor is -1. */
quire_status walk_open(struct job *job, const struct walk_file *file, int *descriptor);

/* Whether the file's size and times say anything of what reading it gives. */
static inline bool is_stored_file(const struct walk_file *file)
{
    return file->leaf && S_ISREG(file->status.st_mode);
}

#endif
