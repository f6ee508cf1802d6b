/* Settles what is to be restored, and in which order. */
#include "tools/lib/restore/restore.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/label.h"
#include "tools/lib/names/selection.h"

static quire_status restore_everything(struct restore *restore)
{
    const quire_run all = {0, quire_get_info(restore->index)->documents};
    return restore_files(restore, &all, 1);
}

static quire_status restore_selection(struct restore *restore, quire_selection *selection,
                                      const char *const *paths, size_t n)
{
    size_t count;
    const quire_run *runs = quire_selection_runs(selection, &count);
    if (selection->fault != QUIRE_OK) {
        restore->fault = selection->fault;
        restore->report.faults++;
    }
    TRY(restore_files(restore, runs, count));
    for (size_t i = 0; i < n; i++) {
        if (selection->found[i])
            continue;
        restore->report.failed_documents++;
        TRY(restore_fault(restore,
                          failure(QUIRE_E_NOT_FOUND, "%s: no such document or folder", paths[i])));
    }
    return QUIRE_OK;
}

/*
 * A path that is the very name of a document stands for the last of that name alone. It is found
 * in a few reads, whereas the others take a pass over all names.
 */
static quire_status restore_paths(struct restore *restore, const char *const *paths, size_t n)
{
    const char **others = calloc(n, sizeof *others);
    size_t count = 0;
    quire_status status = others ? QUIRE_OK : failure_memory();
    for (size_t i = 0; status == QUIRE_OK && i < n; i++) {
        uint64_t number;
        if (quire_find(restore->index, paths[i], strlen(paths[i]), &number) == QUIRE_OK)
            status = restore_files(restore, &(quire_run){number, number + 1}, 1);
        else
            others[count++] = paths[i];
    }
    quire_selection *selection = NULL;
    if (status == QUIRE_OK && count > 0)
        status = selection_make(restore->index, others, count, restore->listener, &selection);
    if (selection)
        status = restore_selection(restore, selection, others, count);
    quire_selection_free(selection);
    free((void *)others);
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
