#include <string.h>

#include "tools/command/change.h"
#include "tools/command/cli/input_options.h"
#include "tools/command/cli/interrupt.h"
#include "tools/command/cli/report.h"
#include "tools/lib/input/refresh.h"

struct removal {
    struct change change;
    struct name_list names;
    bool recursive;
    quire_builder *builder;
    uint64_t unknown; /* names */
};

/* A name that was given twice has been removed already, which is no fault. */
static bool remove_document(struct removal *removal, const char *name, size_t length)
{
    quire_status status = quire_builder_remove(removal->builder, name, length);
    return status == QUIRE_E_NOT_FOUND || change_succeeded(status);
}

static bool remove_under(struct removal *removal, const char *name, bool *found)
{
    quire_index *base = quire_builder_base(removal->builder);
    size_t length = strlen(name);
    while (length > 0 && name[length - 1] == '/')
        length--;

    struct document_window window = {0};
    bool going = true;
    for (uint64_t i = 0; going && name[0] && i < quire_get_info(base)->documents; i++) {
        const quire_document *document;
        going = succeeded(document_window_get(&window, base, i, &document)) && !interrupted();
        if (going && document_is_under(document, name, length)) {
            *found = true;
            going = remove_document(removal, document->name, document->name_length);
        }
    }
    document_window_free(&window);
    return going;
}

static bool remove_exact(struct removal *removal, const char *name, bool *found)
{
    uint64_t number;
    quire_status status =
        quire_find(quire_builder_base(removal->builder), name, strlen(name), &number);
    *found = status == QUIRE_OK;
    return status == QUIRE_E_NOT_FOUND ||
           (change_succeeded(status) && remove_document(removal, name, strlen(name)));
}

static quire_status remove_name(void *context, const char *name)
{
    struct removal *removal = context;
    bool found = false;
    if (interrupted() || !(removal->recursive ? remove_under : remove_exact)(removal, name, &found))
        return QUIRE_E_CANCELLED;
    if (!found)
        complain("%s: no such document in %s", name, removal->change.path);
    removal->unknown += !found;
    return QUIRE_OK;
}

static bool remove_all(struct removal *removal)
{
    struct change *change = &removal->change;
    change_start(change);
    if (!change_succeeded(quire_builder_open(change->path, &change->library, &removal->builder)))
        return false;
    quire_status status = quire_paths_each(removal->names.paths, remove_name, removal);
    if (status == QUIRE_E_CANCELLED || !succeeded(status) || removal->unknown > 0) {
        quire_builder_abandon(removal->builder);
        return removal->unknown > 0 &&
               complain("nothing was removed; 'quire list' shows the names, "
                        "and -r removes all that is under one");
    }
    if (!change_succeeded(quire_builder_finish(removal->builder, NULL, NULL)))
        return false;
    change_sum_up(change, "updated");
    return true;
}

extern const struct command remove_command;

static int run(int argc, char **argv)
{
    struct removal removal = {.change = CHANGE_INIT};
    int operands = options_parse(&remove_command, argc, argv, &removal);
    int status = STATUS_ERROR;
    if (operands == 0 || (operands == 1 && removal.names.files.count == 0)) {
        usage_error(&remove_command, "an index and the names of documents are needed");
    } else if (operands > 0 && name_list_load(&removal.names, argv + 1, operands - 1)) {
        removal.change.path = argv[0];
        status = change_end(&removal.change, remove_all(&removal) ? STATUS_DONE : STATUS_ERROR);
    }
    name_list_free(&removal.names);
    return status;
}

static const struct option_spec options[] = {
    {'r', "recursive", NULL, "also remove what is in the folder, archive or file of records NAME",
     OPTION_FLAG(struct removal, recursive)},
    {0},
};

static const struct option_group groups[] = {
    {"Options", options, 0},
    NAME_LIST_OPTION_GROUP(struct removal, names),
    {"Resources", change_resource_specs, offsetof(struct removal, change)},
    {0},
};

static const struct example examples[] = {
    {"quire remove logs.quire logs/debug.log", "Drop one document."},
    {"quire remove -r logs.quire logs/2019", "Drop a folder."},
    {0},
};

const struct command remove_command = {
    .name = "remove",
    .summary = "drop documents",
    .usage = "[OPTION]... INDEX NAME...",
    .description =
        "Drop documents from an index: all of them, or none if a name is unknown. Queries "
        "stop seeing them at once, but their bytes may stay on disk until compact is run.",
    .groups = groups,
    .examples = examples,
    .run = run,
};
