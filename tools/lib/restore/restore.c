/* Settles what is to be restored, and in which order. */
#include "tools/lib/restore/restore.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/label.h"
#include "tools/lib/names/selection.h"
#include "tools/lib/restore/tree.h"

/* What some paths stand for. */
struct choice {
    struct buffer runs;
    const char **others; /* the paths that are not the very name of a document */
    size_t other_count;
    quire_selection *selection; /* of those; NULL if there are none */
    struct path_set no_paths;
    struct hash_set above;
    struct buffer normal;
};

static quire_status restore_with_tree(struct tree *tree, const quire_run *runs, size_t count)
{
    quire_status status = tree_make_folders(tree);
    if (status == QUIRE_OK)
        status = restore_files(tree->restore, runs, count);
    if (status == QUIRE_OK)
        status = tree_make_links(tree);
    tree_finish(tree);
    return status;
}

static quire_status restore_everything(struct restore *restore)
{
    const quire_run all = {0, quire_get_info(restore->index)->documents};
    return restore_with_tree(&(struct tree){.restore = restore}, &all, 1);
}

static quire_status note_folders_above(struct choice *choice, const char *path)
{
    const char *normal = path_normal(path, strlen(path), &choice->normal);
    if (!normal)
        return failure_memory();
    for (size_t length = choice->normal.length; path_parent(normal, &length);)
        TRY(hash_set_add(&choice->above, tree_hash(normal, length)));
    return QUIRE_OK;
}

static quire_status select_others(struct restore *restore, struct choice *choice)
{
    TRY(selection_make(restore->index, choice->others, choice->other_count, restore->listener,
                       &choice->selection));
    if (choice->selection->fault != QUIRE_OK) {
        restore->fault = choice->selection->fault;
        restore->report.faults++;
    }
    if (choice->selection->runs.length > 0)
        buffer_add(&choice->runs, choice->selection->runs.bytes, choice->selection->runs.length);
    for (size_t i = 0; i < choice->other_count; i++) {
        if (choice->selection->found[i])
            continue;
        restore->report.failed_documents++;
        TRY(restore_fault(restore, failure(QUIRE_E_NOT_FOUND, "%s: no such document or folder",
                                           choice->others[i])));
    }
    return QUIRE_OK;
}

/*
 * A path that is the very name of a document stands for the last of that name alone. It is found
 * in a few reads, whereas the others take a pass over all names.
 */
static quire_status choose(struct restore *restore, const char *const *paths, size_t n,
                           struct choice *choice)
{
    if (!(choice->others = (const char **)calloc(n, sizeof *choice->others)))
        return failure_memory();
    for (size_t i = 0; i < n; i++) {
        uint64_t number;
        if (quire_find(restore->index, paths[i], strlen(paths[i]), &number) == QUIRE_OK) {
            buffer_add(&choice->runs, &(quire_run){number, number + 1}, sizeof(quire_run));
            TRY(note_folders_above(choice, paths[i]));
        } else {
            choice->others[choice->other_count++] = paths[i];
        }
    }
    if (choice->other_count > 0)
        TRY(select_others(restore, choice));
    for (size_t i = 0; i < choice->other_count; i++)
        if (choice->selection->found[i])
            TRY(note_folders_above(choice, choice->others[i]));
    return choice->runs.failed ? failure_memory() : QUIRE_OK;
}

static quire_status restore_paths(struct restore *restore, const char *const *paths, size_t n)
{
    struct choice choice = {0};
    quire_status status = choose(restore, paths, n, &choice);
    struct tree tree = {.restore = restore,
                        .paths = choice.selection ? &choice.selection->paths : &choice.no_paths,
                        .above = &choice.above};
    if (status == QUIRE_OK)
        status = restore_with_tree(&tree, (const quire_run *)choice.runs.bytes,
                                   choice.runs.length / sizeof(quire_run));
    buffer_release(&choice.runs);
    free((void *)choice.others);
    quire_selection_free(choice.selection);
    path_set_free(&choice.no_paths);
    hash_set_free(&choice.above);
    buffer_release(&choice.normal);
    return status;
}

quire_status quire_restore(quire_index *index, const char *folder,
                           const quire_restore_options *given, quire_restore_report *report)
{
    quire_restore_options options = QUIRE_RESTORE_OPTIONS_INIT;
    TRY(sized_read(&options, given, "quire_restore_options"));
    if (!index || !folder || !folder[0] || (options.path_count > 0 && !options.paths))
        return failure(QUIRE_E_ARGUMENT, "restoring needs an index and the name of a folder");
    if (options.flags & ~QUIRE_RESTORE_FORCE)
        return failure(QUIRE_E_ARGUMENT, "unknown flags of restoring: %#x", options.flags);

    struct restore restore = {
        .index = index, .listener = &options.listener, .report = QUIRE_RESTORE_REPORT_INIT};
    quire_status status =
        destination_open(&restore.destination, folder, options.flags & QUIRE_RESTORE_FORCE);
    if (status == QUIRE_OK)
        status = options.path_count > 0 ? restore_paths(&restore, options.paths, options.path_count)
                                        : restore_everything(&restore);
    destination_close(&restore.destination);
    sized_write(report, &restore.report);
    if (status == QUIRE_OK && !report && restore.report.faults > 0)
        return failure(restore.fault, "%s is incomplete, because of %s fault%s", folder,
                       count_label(restore.report.faults).text, plural(restore.report.faults));
    return status;
}
