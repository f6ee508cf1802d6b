#include "tools/lib/restore/tree.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "tools/lib/ledger/entry.h"

struct folder {
    char *path;
    uint32_t mode;
    struct timespec modified;
};

uint64_t tree_hash(const char *normal, size_t length)
{
    return XXH3_64bits(normal, length);
}

static quire_status is_wanted(struct tree *tree, const char *path, bool *wanted)
{
    *wanted = true;
    TRY(check_cancelled(tree->restore->listener));
    return tree->paths ? path_set_test(tree->paths, path, strlen(path), 0, wanted) : QUIRE_OK;
}

static quire_status make_folder(void *context, const char *path, const struct entry *entry)
{
    struct tree *tree = context;
    struct restore *restore = tree->restore;
    if (entry->type != ENTRY_FOLDER)
        return QUIRE_OK;
    bool wanted, is_ours;
    TRY(is_wanted(tree, path, &wanted));
    if (!wanted && !hash_set_has(tree->above, tree_hash(path, strlen(path))))
        return QUIRE_OK;
    quire_status status = destination_make_folder(&restore->destination, path, &is_ours);
    if (status != QUIRE_OK)
        return restore_fault(restore, status);
    restore->report.folders++;
    if (!is_ours)
        return QUIRE_OK;
    struct folder folder = {strdup(path), entry->mode, entry->modified};
    if (folder.path && buffer_add(&tree->folders, &folder, sizeof folder))
        return QUIRE_OK;
    free(folder.path);
    return failure_memory();
}

static quire_status make_link(void *context, const char *path, const struct entry *entry)
{
    struct tree *tree = context;
    struct restore *restore = tree->restore;
    bool wanted = false;
    if (entry->type == ENTRY_LINK)
        TRY(is_wanted(tree, path, &wanted));
    if (!wanted)
        return QUIRE_OK;
    char *target = strndup(entry->tail, entry->tail_length);
    if (!target)
        return failure_memory();
    quire_status status =
        destination_make_link(&restore->destination, path, target, entry->modified);
    free(target);
    restore->report.links += status == QUIRE_OK;
    return restore_fault(restore, status);
}

/* The documents do not hang on the catalog, so they are restored even if it is damaged. */
quire_status tree_make_folders(struct tree *tree)
{
    quire_status status = visit_entries(tree->restore->index, make_folder, tree);
    tree->is_damaged = status != QUIRE_OK;
    return restore_fault(tree->restore, status);
}

quire_status tree_make_links(struct tree *tree)
{
    quire_status status = visit_entries(tree->restore->index, make_link, tree);
    return tree->is_damaged && status != QUIRE_E_CANCELLED ? QUIRE_OK
                                                           : restore_fault(tree->restore, status);
}

/* Backwards, so that a folder comes after all that it holds. */
void tree_finish(struct tree *tree)
{
    struct folder *folders = (struct folder *)tree->folders.bytes;
    for (size_t i = tree->folders.length / sizeof *folders; i-- > 0;) {
        restore_fault(tree->restore,
                      destination_finish_folder(&tree->restore->destination, folders[i].path,
                                                folders[i].mode, folders[i].modified));
        free(folders[i].path);
    }
    buffer_release(&tree->folders);
}
