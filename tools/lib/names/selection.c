#include "tools/lib/names/selection.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/documents.h"
#include "tools/lib/base/status.h"
#include "tools/lib/ledger/entry.h"

const quire_run *quire_selection_runs(const quire_selection *selection, size_t *count)
{
    static const quire_run none;
    *count = selection->runs.length / sizeof(quire_run);
    return *count ? (const quire_run *)selection->runs.bytes : &none;
}

static quire_status consider(void *context, const quire_document *document)
{
    quire_selection *selection = context;
    bool holds;
    TRY(path_set_test(&selection->paths, document->name, document->name_length, document->flags,
                      &holds));
    if (!holds)
        return QUIRE_OK;
    selection->documents++;
    selection->bytes += document->size;

    size_t count = selection->runs.length / sizeof(quire_run);
    quire_run *runs = (quire_run *)selection->runs.bytes;
    quire_run alone = {document->number, document->number + 1};
    if (count > 0 && runs[count - 1].end == alone.first)
        runs[count - 1].end = alone.end;
    else if (!buffer_add(&selection->runs, &alone, sizeof alone))
        return failure_memory();
    return QUIRE_OK;
}

static quire_status consider_entry(void *context, const char *path, const struct entry *entry)
{
    (void)entry;
    bool holds;
    return path_set_test(&((quire_selection *)context)->paths, path, strlen(path), 0, &holds);
}

/* A link or an empty folder holds no document, but to name one is no mistake. */
static quire_status gather(quire_selection *selection, quire_index *index, size_t n,
                           const quire_listener *listener)
{
    selection->runs.length = selection->documents = selection->bytes = 0;
    TRY(visit_documents(index, listener, listener ? &selection->fault : NULL, consider, selection));
    return memchr(selection->found, false, n) ? visit_entries(index, consider_entry, selection)
                                              : QUIRE_OK;
}

static quire_status add_other_spellings(quire_selection *selection, const char *path, bool *found)
{
    struct buffer normal = {0};
    quire_status status = QUIRE_OK;
    for (enum path_form form = 0; status == QUIRE_OK && form < PATH_FORMS; form++) {
        const char *other = path_in_form(path, form, &normal);
        if (other)
            status = path_set_add(&selection->paths, other[0] ? other : ".", found);
    }
    buffer_release(&normal);
    return status;
}

static quire_status fill(quire_selection *selection, quire_index *index, const char *const *paths,
                         size_t n, const quire_listener *listener)
{
    if (!(selection->found = calloc(n, sizeof *selection->found)))
        return failure_memory();
    for (size_t i = 0; i < n; i++)
        TRY(path_set_add(&selection->paths, paths[i], &selection->found[i]));
    TRY(gather(selection, index, n, listener));

    bool again = false;
    for (size_t i = 0; i < n; i++) {
        if (!selection->found[i] && paths[i][0]) {
            TRY(add_other_spellings(selection, paths[i], &selection->found[i]));
            again = true;
        }
    }
    return again ? gather(selection, index, n, listener) : QUIRE_OK;
}

quire_status selection_make(quire_index *index, const char *const *paths, size_t n,
                            const quire_listener *listener, quire_selection **selection)
{
    *selection = calloc(1, sizeof **selection);
    quire_status status =
        *selection ? fill(*selection, index, paths, n, listener) : failure_memory();
    if (status != QUIRE_OK) {
        quire_selection_free(*selection);
        *selection = NULL;
    }
    return status;
}

quire_status quire_select(quire_index *index, const char *const *paths, size_t n,
                          const quire_listener *listener, quire_selection **selection)
{
    if (!index || !selection || (n > 0 && !paths))
        return failure(QUIRE_E_ARGUMENT, "quire_select() was given NULL");
    *selection = NULL;
    if (n == 0)
        return QUIRE_OK;
    quire_selection *made;
    TRY(selection_make(index, paths, n, listener, &made));
    for (size_t i = 0; i < n; i++) {
        if (!made->found[i]) {
            quire_selection_free(made);
            return failure(QUIRE_E_NOT_FOUND, "%s: no such document or folder", paths[i]);
        }
    }
    *selection = made;
    return QUIRE_OK;
}

struct search {
    struct path_set paths;
    uint64_t number;
};

static quire_status compare_name(void *context, const quire_document *document)
{
    struct search *search = context;
    bool same;
    TRY(path_set_test_exactly(&search->paths, document->name, document->name_length, &same));
    if (same)
        search->number = document->number;
    return QUIRE_OK;
}

quire_status quire_find_path(quire_index *index, const char *path, uint64_t *document)
{
    quire_status status = quire_find(index, path, path ? strlen(path) : 0, document);
    if (status != QUIRE_E_NOT_FOUND)
        return status;
    struct search search = {0};
    bool found = false;
    status = path_set_add(&search.paths, path, &found);
    if (status == QUIRE_OK)
        status = visit_documents(index, NULL, NULL, compare_name, &search);
    path_set_free(&search.paths);
    TRY(status);
    *document = search.number;
    return found ? QUIRE_OK : failure(QUIRE_E_NOT_FOUND, "%s: no such document", path);
}

void quire_selection_free(quire_selection *selection)
{
    if (!selection)
        return;
    buffer_release(&selection->runs);
    path_set_free(&selection->paths);
    free(selection->found);
    free(selection);
}

static int compare_with_run(const void *key, const void *element)
{
    uint64_t document = *(const uint64_t *)key;
    const quire_run *run = element;
    return (document >= run->end) - (document < run->first);
}

int quire_selection_has(const quire_selection *selection, uint64_t document)
{
    if (!selection)
        return true;
    size_t count;
    const quire_run *runs = quire_selection_runs(selection, &count);
    return count > 0 && bsearch(&document, runs, count, sizeof *runs, compare_with_run);
}

uint64_t quire_selection_documents(const quire_selection *selection)
{
    return selection->documents;
}

uint64_t quire_selection_bytes(const quire_selection *selection)
{
    return selection->bytes;
}
