#include "tools/lib/ledger/recall.h"

#include <string.h>

#include "tools/lib/base/status.h"
#include "tools/lib/names/path.h"

quire_status recall_start(struct recall *recall, quire_index *index, const quire_listener *listener)
{
    *recall = (struct recall){.index = index, .entries.index = index, .tracer.index = index};
    return index ? inventory_take(&recall->inventory, index,
                                  (struct file_visit){.listener = listener})
                 : QUIRE_OK;
}

void recall_free(struct recall *recall)
{
    inventory_free(&recall->inventory);
    entries_free(&recall->entries);
    tracer_free(&recall->tracer);
    document_window_free(&recall->window);
    buffer_release(&recall->normal);
    buffer_release(&recall->folder);
    buffer_release(&recall->folder_spelling);
}

static quire_status describe(struct recall *recall, const struct holding *holding,
                             const quire_document **document)
{
    return document_window_get(&recall->window, recall->index, holding->first, document);
}

/* The inventory has only hashes, so the name is compared. */
static quire_status take_run(struct recall *recall, const struct holding *holding,
                             struct known *known)
{
    const quire_document *document;
    struct note note;
    TRY(describe(recall, holding, &document));
    TRY(tracer_note(&recall->tracer, document, &note));
    const char *path = path_normal(document->name, note.name_length, &recall->normal);
    if (!path)
        return failure_memory();
    if (recall->normal.length != known->normal.length || strcmp(path, known->path) != 0)
        return QUIRE_OK;

    quire_run run = {holding->first, holding->first + holding->count};
    known->documents += holding->count;
    known->sample = *document;
    known->sample.name = known->sample.note = NULL;
    known->note = note;
    known->name.length = 0;
    buffer_add(&known->name, document->name, note.name_length);
    return buffer_text(&known->name) && buffer_add(&known->runs, &run, sizeof run)
               ? QUIRE_OK
               : failure_memory();
}

quire_status recall_holdings(struct recall *recall, const char *name, struct known *known)
{
    *known = (struct known){.normal = known->normal, .runs = known->runs, .name = known->name};
    known->runs.length = known->name.length = 0;
    if (!(known->path = path_normal(name, strlen(name), &known->normal)))
        return failure_memory();
    known->holdings = inventory_find(&recall->inventory, known->path, known->normal.length);
    return QUIRE_OK;
}

quire_status recall_details(struct recall *recall, struct known *known)
{
    for (size_t i = 0; i < known->holdings.count; i++) {
        const struct holding *holding = &known->holdings.at[i];
        if (holding->type == HOLDS_FILE)
            TRY(take_run(recall, holding, known));
        if (holding->type == HOLDS_ENTRY)
            TRY(entries_get(&recall->entries, known->path, &known->entry));
    }
    return QUIRE_OK;
}

quire_status recall_path(struct recall *recall, const char *name, struct known *known)
{
    TRY(recall_holdings(recall, name, known));
    return recall_details(recall, known);
}

void known_free(struct known *known)
{
    buffer_release(&known->normal);
    buffer_release(&known->runs);
    buffer_release(&known->name);
}

/* ---- Spellings ---------------------------------------------------------------------------- */

static quire_status spell_folder(struct recall *recall, const struct holding *holding,
                                 const char *path, size_t length)
{
    if (recall->folder.length == length && memcmp(recall->folder.bytes, path, length) == 0)
        return QUIRE_OK;
    const quire_document *document;
    TRY(describe(recall, holding, &document));
    recall->folder.length = recall->folder_spelling.length = 0;
    return buffer_add(&recall->folder, path, length) &&
                   buffer_add(&recall->folder_spelling, document->name,
                              path_spelled_length(document->name, document->name_length, length))
               ? QUIRE_OK
               : failure_memory();
}

quire_status recall_spelling(struct recall *recall, const char *name, struct known *known)
{
    if (known->name.length > 0)
        return QUIRE_OK;
    const char *path = known->path;
    const struct holding *above = NULL;
    size_t length = known->normal.length;
    while (recall->index && !above && path_parent(path, &length) && path[length] == '/' &&
           length > 0)
        above = holdings_last(inventory_find(&recall->inventory, path, length), HOLDS_DOCUMENTS);
    if (above) {
        TRY(spell_folder(recall, above, path, length));
        buffer_add(&known->name, recall->folder_spelling.bytes, recall->folder_spelling.length);
        name = path + length;
    }
    buffer_add_text(&known->name, name);
    return buffer_text(&known->name) ? QUIRE_OK : failure_memory();
}

/* Whether the nearest folder at or above the path that the index has walked is still that one. */
static quire_status is_in_same_folder(struct recall *recall, const char *name, size_t length,
                                      bool *same)
{
    *same = false;
    if (!path_normal(name, length, &recall->normal))
        return failure_memory();
    char *path = (char *)recall->normal.bytes;
    length = recall->normal.length;
    struct entry entry = {0};
    do {
        path[length] = 0;
        if (holdings_last(inventory_find(&recall->inventory, path, length), HOLDS_ENTRY))
            TRY(entries_get(&recall->entries, path, &entry));
    } while (entry.type != ENTRY_FOLDER && path_parent(path, &length));
    struct stat status;
    *same = entry.type == ENTRY_FOLDER && stat(path[0] ? path : ".", &status) == 0 &&
            status.st_ino == entry.inode;
    return QUIRE_OK;
}

/* Whether a file that the index has at or under some path is the one that its name now leads to. */
static quire_status is_same_file(struct recall *recall, const struct holding *holding, bool *same)
{
    const quire_document *document;
    struct note note;
    TRY(describe(recall, holding, &document));
    TRY(tracer_note(&recall->tracer, document, &note));
    const char *path = path_normal(document->name, note.name_length, &recall->normal);
    if (!path)
        return failure_memory();
    struct stat status;
    *same = stat(path, &status) == 0 && status.st_mtim.tv_sec == document->modified_seconds &&
            status.st_mtim.tv_nsec == document->modified_nanoseconds;
    return *same ? QUIRE_OK : is_in_same_folder(recall, document->name, note.name_length, same);
}

static quire_status is_known_place(struct recall *recall, const char *path, size_t length,
                                   bool *known)
{
    struct holdings holdings = inventory_find(&recall->inventory, path, length);
    TRY(is_in_same_folder(recall, path, length, known));
    for (size_t i = 0; !*known && i < holdings.count; i++)
        if (holdings.at[i].type == HOLDS_FILE || holdings.at[i].type == HOLDS_DOCUMENTS)
            TRY(is_same_file(recall, &holdings.at[i], known));
    return QUIRE_OK;
}

quire_status recall_other_form(struct recall *recall, const char *path, struct buffer *room,
                               const char **other)
{
    *other = NULL;
    const char *normal = path_normal(path, strlen(path), room);
    if (!normal)
        return failure_memory();
    if (inventory_find(&recall->inventory, normal, room->length).count > 0)
        return QUIRE_OK;
    bool known;
    TRY(is_in_same_folder(recall, normal, room->length, &known));
    for (enum path_form form = 0; !known && form < PATH_FORMS; form++) {
        if ((normal = path_in_form(path, form, room)))
            TRY(is_known_place(recall, normal, room->length, &known));
        if (normal && known)
            *other = normal[0] ? normal : ".";
    }
    return QUIRE_OK;
}
