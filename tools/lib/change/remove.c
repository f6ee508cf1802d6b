/* The documents and links are first only listed, so that an unknown name leaves all as it was. */
#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/label.h"
#include "tools/lib/base/status.h"
#include "tools/lib/ledger/entry.h"
#include "tools/lib/ledger/tracer.h"
#include "tools/lib/names/path_set.h"
#include "tools/lib/quire_tools/change.h"

#define BY_FOLDER (QUIRE_REMOVE_RECURSIVE | QUIRE_REMOVE_OLDER)

struct removal {
    quire_builder *builder;
    quire_index *base;
    quire_remove_options options;
    size_t name_count, at; /* and the one in hand */
    bool *found;           /* for each name */
    uint64_t unknown;
    struct path_set sought; /* names that take a pass over the index */
    bool takes_pass, takes_all;
    struct buffer numbers; /* of the documents to drop */
    struct entries entries;
    struct tracer tracer;
    struct document_window window;

    /* The container whose documents are being dropped. */
    struct buffer container, normal;
    struct note note;
    uint64_t dropped;
};

static bool acts(const struct removal *removal)
{
    return !(removal->options.flags & QUIRE_REMOVE_DRY_RUN);
}

static void tell(const struct removal *removal, const char *name, size_t length)
{
    if (removal->options.on_action)
        removal->options.on_action(removal->options.context, QUIRE_ACTION_REMOVE, name, length);
}

/* ---- Listing ------------------------------------------------------------------------------ */

static quire_status count_name(void *context, const char *name)
{
    (void)name;
    ((struct removal *)context)->name_count++;
    return QUIRE_OK;
}

static quire_status list_number(struct removal *removal, uint64_t number)
{
    return buffer_add(&removal->numbers, &number, sizeof number) ? QUIRE_OK : failure_memory();
}

/* The very name of a document is found in a few reads. */
static quire_status seek_name(void *context, const char *name)
{
    struct removal *removal = context;
    bool *found = &removal->found[removal->at++];
    uint64_t number;
    TRY(check_cancelled(&removal->options.listener));
    if (!(removal->options.flags & BY_FOLDER) &&
        quire_find(removal->base, name, strlen(name), &number) == QUIRE_OK) {
        *found = true;
        return list_number(removal, number);
    }
    removal->takes_pass = true;
    return path_set_add(&removal->sought, name, found);
}

static quire_status is_sought(struct removal *removal, const char *name, size_t length,
                              uint32_t flags, bool *sought)
{
    *sought = removal->takes_all;
    if (*sought)
        return QUIRE_OK;
    return removal->options.flags & BY_FOLDER
               ? path_set_test(&removal->sought, name, length, flags, sought)
               : path_set_test_exactly(&removal->sought, name, length, sought);
}

static quire_status list_document(void *context, const quire_document *document)
{
    struct removal *removal = context;
    bool sought, has_time = document->mode || document->modified_seconds;
    TRY(is_sought(removal, document->name, document->name_length, document->flags, &sought));
    if (removal->options.flags & QUIRE_REMOVE_OLDER)
        sought &= has_time && document->modified_seconds < removal->options.before;
    return sought ? list_number(removal, document->number) : QUIRE_OK;
}

/* Age is a matter of documents, and only a link can be named without what is under it. */
static quire_status is_entry_sought(struct removal *removal, const char *path,
                                    const struct entry *entry, bool *sought)
{
    *sought = false;
    if (entry->type == ENTRY_LINK || removal->options.flags & BY_FOLDER)
        TRY(is_sought(removal, path, strlen(path), 0, sought));
    *sought &= !(removal->options.flags & QUIRE_REMOVE_OLDER);
    return QUIRE_OK;
}

static quire_status find_entry(void *context, const char *path, const struct entry *entry)
{
    bool sought;
    return is_entry_sought(context, path, entry, &sought);
}

static quire_status name_unknown(void *context, const char *name)
{
    struct removal *removal = context;
    if (!removal->found[removal->at++]) {
        removal->unknown++;
        tell_fault(&removal->options.listener,
                   failure(QUIRE_E_NOT_FOUND, "%s: no such document", name));
    }
    return QUIRE_OK;
}

static quire_status list(struct removal *removal, const quire_paths *names)
{
    if (names)
        TRY(quire_paths_each(names, count_name, removal));
    if (!(removal->found = calloc(removal->name_count + 1, sizeof *removal->found)))
        return failure_memory();
    removal->takes_pass = removal->takes_all =
        !names && removal->options.flags & QUIRE_REMOVE_OLDER;
    if (names)
        TRY(quire_paths_each(names, seek_name, removal));
    if (removal->takes_pass) {
        quire_status fault;
        TRY(visit_documents(removal->base, &removal->options.listener, &fault, list_document,
                            removal));
        TRY(visit_entries(removal->base, find_entry, removal));
    }
    removal->at = 0;
    if (names)
        TRY(quire_paths_each(names, name_unknown, removal));
    if (removal->unknown > 1)
        return failure(QUIRE_E_NOT_FOUND, "%s, and %s other name%s likewise", quire_last_error(),
                       count_label(removal->unknown - 1).text, plural(removal->unknown - 1));
    return removal->unknown ? QUIRE_E_NOT_FOUND : QUIRE_OK;
}

/* ---- Dropping ----------------------------------------------------------------------------- */

/* Notes that the container is meant to lack them. One of 0.1.0 gets an entry to hold its stamp. */
static quire_status thin_container(struct removal *removal)
{
    if (removal->dropped == 0)
        return QUIRE_OK;
    struct entry entry;
    const char *path = path_normal((const char *)removal->container.bytes,
                                   removal->container.length, &removal->normal);
    if (!path)
        return failure_memory();
    TRY(entries_get(&removal->entries, path, &entry));
    if (entry.type == ENTRY_NONE && removal->note.stamp)
        entry = (struct entry){.type = ENTRY_CONTAINER, .stamp = removal->note.stamp};
    entry.is_thinned = true;
    entry.documents -= removal->dropped < entry.documents ? removal->dropped : entry.documents;
    removal->dropped = 0;
    return entry.type == ENTRY_CONTAINER ? entries_put(&removal->entries, path, &entry) : QUIRE_OK;
}

static quire_status count_against_container(struct removal *removal, const quire_document *document)
{
    struct buffer *container = &removal->container;
    struct note note;
    TRY(tracer_note(&removal->tracer, document, &note));
    if (note.name_length != container->length ||
        !is_named_within(document, (const char *)container->bytes, container->length)) {
        TRY(thin_container(removal));
        container->length = 0;
        buffer_add(container, document->name, note.name_length);
    }
    removal->note = note;
    removal->dropped++;
    return container->failed ? failure_memory() : QUIRE_OK;
}

static quire_status drop_document(struct removal *removal, uint64_t number)
{
    const quire_document *document;
    TRY(check_cancelled(&removal->options.listener));
    TRY(document_window_get(&removal->window, removal->base, number, &document));
    tell(removal, document->name, document->name_length);
    if (!acts(removal))
        return QUIRE_OK;
    if (document->flags & QUIRE_DOCUMENT_ORIGINS && !(document->flags & QUIRE_DOCUMENT_KEPT))
        TRY(count_against_container(removal, document));
    if (removal->options.flags & BY_FOLDER)
        return quire_builder_remove_number(removal->builder, number);
    /* Earlier documents of the same name go too. If it has gone with them, that is no fault. */
    quire_status status =
        quire_builder_remove(removal->builder, document->name, document->name_length);
    return status == QUIRE_E_NOT_FOUND ? QUIRE_OK : status;
}

static quire_status drop_entry(void *context, const char *path, const struct entry *entry)
{
    struct removal *removal = context;
    bool sought;
    TRY(is_entry_sought(removal, path, entry, &sought));
    if (sought && entry->type == ENTRY_LINK)
        tell(removal, path, strlen(path));
    return sought && acts(removal) ? entries_erase(&removal->entries, path) : QUIRE_OK;
}

static quire_status drop(struct removal *removal, uint64_t *documents)
{
    uint64_t *numbers = (uint64_t *)removal->numbers.bytes;
    size_t count = sort_distinct(numbers, removal->numbers.length / sizeof *numbers);
    for (size_t i = 0; i < count; i++)
        TRY(drop_document(removal, numbers[i]));
    TRY(thin_container(removal));
    if (documents)
        *documents = count;
    return removal->takes_pass ? visit_entries(removal->base, drop_entry, removal) : QUIRE_OK;
}

quire_status quire_remove(quire_builder *builder, const quire_paths *names,
                          const quire_remove_options *options, uint64_t *documents)
{
    quire_index *base = builder ? quire_builder_base(builder) : NULL;
    struct removal removal = {.builder = builder,
                              .base = base,
                              .options = QUIRE_REMOVE_OPTIONS_INIT,
                              .entries = {.index = base, .builder = builder},
                              .tracer = {.index = base}};
    TRY(sized_read(&removal.options, options, "quire_remove_options"));
    if (!base)
        return failure(QUIRE_E_ARGUMENT, "only a change to an existing index can remove");
    if (removal.options.flags & ~(BY_FOLDER | QUIRE_REMOVE_DRY_RUN))
        return failure(QUIRE_E_ARGUMENT, "unknown flags of removing: %#x", removal.options.flags);

    quire_status status = list(&removal, names);
    if (status == QUIRE_OK)
        status = drop(&removal, documents);
    free(removal.found);
    path_set_free(&removal.sought);
    buffer_release(&removal.numbers);
    entries_free(&removal.entries);
    tracer_free(&removal.tracer);
    document_window_free(&removal.window);
    buffer_release(&removal.container);
    buffer_release(&removal.normal);
    return status;
}
