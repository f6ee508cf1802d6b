/*
 * Restores what holds the documents, and what stands among them. Folders are made first, open to
 * their owner alone; links come after the files; and folders get their modes and times last, since
 * writing into one changes its time, and its mode may forbid that.
 */
#ifndef QUIRE_TOOLS_LIB_RESTORE_TREE_H
#define QUIRE_TOOLS_LIB_RESTORE_TREE_H

#include "tools/lib/names/path_set.h"
#include "tools/lib/restore/restore.h"

/* Set the first three members and zero the rest. */
struct tree {
    struct restore *restore;
    struct path_set *paths;       /* what is to be restored; NULL for all */
    const struct hash_set *above; /* with `paths`: folders that lead to it, by tree_hash() */
    struct buffer folders;        /* that await their modes and times */
    bool is_damaged;
};

uint64_t tree_hash(const char *normal, size_t length);

quire_status tree_make_folders(struct tree *tree);
quire_status tree_make_links(struct tree *tree);

/* Follows tree_make_folders() whatever has happened since, and frees the tree. */
void tree_finish(struct tree *tree);

#endif
