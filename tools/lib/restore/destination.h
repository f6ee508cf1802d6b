/*
 * A folder that is restored into. Nothing is ever written outside it: a name is first made
 * relative, with no ".." left in it, and then followed one step at a time, never through a
 * symbolic link.
 *
 * A file is written under a temporary name and renamed when it is whole. So a file that appears is
 * complete, and replacing one never writes through it to another link. What this restore wrote is
 * replaced only by a later document of the very same name, as tar does.
 */
#ifndef QUIRE_TOOLS_LIB_RESTORE_DESTINATION_H
#define QUIRE_TOOLS_LIB_RESTORE_DESTINATION_H

#include <time.h>

#include "tools/lib/base/hash_set.h"
#include "tools/lib/formats/buffer.h"

struct destination {
    const char *path;
    bool overwrites;
    bool is_new; /* it was made for this restore */
    int root;
    struct hash_set written; /* each file's identity, alone, with its name and with its bytes */

    /* The place in hand. */
    struct buffer name;        /* its path, `path` included */
    size_t leaf;               /* where the last step starts; 0 if it is the destination itself */
    bool confined;             /* the name was absolute or held ".." */
    int folder;                /* that holds it, or -1 */
    struct buffer folder_name; /* the start of `name` that leads to that */
    int file;                  /* or -1 */
    char temporary[32];
    uint64_t name_hash;
    enum {
        OCCUPANT_NONE,    /* that this restore wrote */
        OCCUPANT_TWIN,    /* a document with the same bytes, which stays */
        OCCUPANT_NAMESAKE /* an earlier one of the same name, which gives way */
    } occupant;
};

/* destination_close() follows whatever the result. */
quire_status destination_open(struct destination *destination, const char *path, bool overwrites);
void destination_close(struct destination *destination);

/* Takes the place for a name in hand, and makes the folders that lead to it. */
quire_status destination_go(struct destination *destination, const char *name);

static inline const char *destination_name(const struct destination *destination)
{
    return (const char *)destination->name.bytes;
}

static inline const char *destination_leaf(const struct destination *destination)
{
    return destination_name(destination) + destination->leaf;
}

/* Starts a document's file, unless a twin is there. destination_discard() follows in any case. */
quire_status destination_begin(struct destination *destination, const quire_document *document);
quire_status destination_write(struct destination *destination, uint64_t offset, const void *bytes,
                               size_t length);

/* Sets the file's size, mode and time, and gives it its name with `suffix` added. */
quire_status destination_keep(struct destination *destination, const quire_document *document,
                              const char *suffix);

/* Deletes the file, unless it was kept. */
void destination_discard(struct destination *destination);

/*
 * *is_ours tells whether the folder is new, or is to be overwritten: it is then open to its owner,
 * and destination_finish_folder() should follow.
 */
quire_status destination_make_folder(struct destination *destination, const char *name,
                                     bool *is_ours);
quire_status destination_finish_folder(struct destination *destination, const char *name,
                                       uint32_t mode, struct timespec modified);

quire_status destination_make_link(struct destination *destination, const char *name,
                                   const char *target, struct timespec modified);

#endif
