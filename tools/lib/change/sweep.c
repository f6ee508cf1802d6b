/*
 * The fate of a path that the walk did not meet is told by the nearest path above it that the walk
 * did. So nothing is dropped from a folder that could not be listed, or that a filter hid.
 */
#include <string.h>

#include "tools/lib/change/ingest.h"
#include "tools/lib/names/path.h"

enum fate {
    STAYS,
    GONE,      /* from a folder that was listed */
    DISPLACED, /* a folder above it is now a file or a link */
    REPLACED   /* it is a folder or a link itself */
};

struct sweeper {
    quire_ingest *ingest;
    struct buffer normal, step;
};

static unsigned marks_of(const quire_ingest *ingest, const char *path, size_t length)
{
    struct holdings holdings = inventory_find(&ingest->recall.inventory, path, length);
    return holdings.count > 0 ? holdings.at->marks : 0;
}

/* Whether the filter would let the walk see path[from, end), were it there. */
static quire_status is_visible(struct sweeper *sweeper, const char *path, size_t from, size_t end,
                               bool is_folder, bool *visible)
{
    const quire_filter *filter = &sweeper->ingest->job.options.filter;
    from += path[from] == '/';
    sweeper->step.length = 0;
    buffer_add(&sweeper->step, path + from, end - from);
    const char *step = buffer_text(&sweeper->step);
    if (!step)
        return failure_memory();
    *visible = is_folder ? quire_filter_keeps_directory(filter, step)
                         : quire_filter_keeps_file(filter, step);
    return QUIRE_OK;
}

static quire_status fate_of(struct sweeper *sweeper, const char *path, bool is_folder,
                            enum fate *fate)
{
    size_t length = strlen(path), below = length;
    unsigned marks = marks_of(sweeper->ingest, path, length);
    *fate = marks && !(marks & (MET_FILE | SHELTERED)) ? REPLACED : STAYS;
    if (marks)
        return QUIRE_OK;
    while (path_parent(path, &length) && !(marks = marks_of(sweeper->ingest, path, length))) {
        below = length;
        is_folder = true;
    }
    if (!marks || marks & SHELTERED)
        return QUIRE_OK;
    bool visible = true;
    if (marks & MET_FOLDER)
        TRY(is_visible(sweeper, path, length, below, is_folder, &visible));
    *fate = !visible ? STAYS : marks & MET_FOLDER ? GONE : DISPLACED;
    return QUIRE_OK;
}

static bool must_go(const quire_ingest *ingest, enum fate fate)
{
    return fate == GONE ? ingest->options.flags & QUIRE_INGEST_DELETE : fate != STAYS;
}

static quire_status sweep_file(void *context, const struct traced_file *file)
{
    struct sweeper *sweeper = context;
    quire_ingest *ingest = sweeper->ingest;
    if (file->note.is_piped)
        return QUIRE_OK;
    const char *path = path_normal(file->name, file->length, &sweeper->normal);
    if (!path)
        return failure_memory();
    enum fate fate;
    TRY(fate_of(sweeper, path, false, &fate));
    if (!must_go(ingest, fate))
        return fate == GONE && ingest->feed.history
                   ? ingest_drop(ingest, file->run, SENTENCE_GO_IF_COVERED)
                   : QUIRE_OK;
    quire_input_report *report = &ingest->job.report;
    *(fate == REPLACED ? &report->replaced_files : &report->deleted_files) += !ingest->is_rehearsal;
    ingest_tell(ingest, fate == REPLACED ? QUIRE_ACTION_REPLACE : QUIRE_ACTION_REMOVE, file->name,
                file->length);
    return ingest_drop(ingest, file->run, SENTENCE_GO);
}

/* An entry at a path that the walk met has been brought up to date there. */
static quire_status sweep_entry(void *context, const char *path, const struct entry *entry)
{
    struct sweeper *sweeper = context;
    quire_ingest *ingest = sweeper->ingest;
    enum fate fate;
    TRY(fate_of(sweeper, path, entry->type == ENTRY_FOLDER, &fate));
    if (entry->is_piped || fate == REPLACED || !must_go(ingest, fate))
        return QUIRE_OK;

    /* A folder may hold kept versions, which its mode should still guard when they are restored. */
    if (entry->type == ENTRY_FOLDER && fate == GONE && ingest->feed.history)
        return QUIRE_OK;
    if (entry->type == ENTRY_LINK) {
        ingest->job.report.deleted_files++;
        ingest_tell(ingest, QUIRE_ACTION_REMOVE, path, strlen(path));
    }
    return ingest_acts(ingest) ? entries_erase(&ingest->recall.entries, path) : QUIRE_OK;
}

quire_status sweep(quire_ingest *ingest)
{
    quire_index *index = ingest->recall.index;
    if (!index ||
        !(ingest->displaces || ingest->feed.history || ingest->options.flags & QUIRE_INGEST_DELETE))
        return QUIRE_OK;
    struct sweeper sweeper = {.ingest = ingest};
    quire_listener silent = ingest->job.options.listener;
    silent.message = NULL; /* it heard of the lost names when the inventory was taken */
    quire_status status = visit_files(
        index, &(struct file_visit){.visit = sweep_file, .context = &sweeper, .listener = &silent});
    if (status == QUIRE_OK && !ingest->is_rehearsal)
        status = visit_entries(index, sweep_entry, &sweeper);
    buffer_release(&sweeper.normal);
    buffer_release(&sweeper.step);
    return status;
}
