#include "tools/lib/ledger/settings.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/status.h"
#include "tools/lib/ledger/entry.h"
#include "tools/lib/quire_tools/change.h"

#define READING_KEY "quire.reading"
#define HISTORY_KEY "quire.history"

static quire_status read_items(quire_catalog *catalog, struct way *reading, bool *keeps_history)
{
    const quire_item *item;
    TRY(quire_catalog_get(catalog, HISTORY_KEY, strlen(HISTORY_KEY), &item));
    *keeps_history = item != NULL;
    TRY(quire_catalog_get(catalog, READING_KEY, strlen(READING_KEY), &item));
    return item ? way_load(reading, item->value, item->value_length) : way_load(reading, NULL, 0);
}

quire_status settings_read(quire_index *index, struct way *reading, bool *keeps_history)
{
    quire_catalog *catalog;
    TRY(quire_catalog_open(index, "", 0, &catalog));
    quire_status status = read_items(catalog, reading, keeps_history);
    quire_catalog_close(catalog);
    return status;
}

quire_status settings_put_reading(quire_builder *builder, const struct way *reading)
{
    return quire_builder_put(builder, READING_KEY, strlen(READING_KEY), reading->bytes.bytes,
                             reading->bytes.length);
}

quire_status settings_put_history(quire_builder *builder, bool keeps_history)
{
    if (!keeps_history)
        return quire_builder_erase(builder, HISTORY_KEY, strlen(HISTORY_KEY));
    TRY(quire_builder_fence(builder));
    return quire_builder_put(builder, HISTORY_KEY, strlen(HISTORY_KEY), "", 0);
}

/* ---- For callers of the library ----------------------------------------------------------- */

struct settings {
    quire_settings public;
    struct way reading;
};

static quire_status count_entry(void *context, const char *path, const struct entry *entry)
{
    (void)path;
    quire_settings *settings = context;
    settings->links += entry->type == ENTRY_LINK;
    settings->folders += entry->type == ENTRY_FOLDER;
    return QUIRE_OK;
}

static quire_status fill(struct settings *settings, quire_index *index)
{
    bool keeps_history;
    TRY(settings_read(index, &settings->reading, &keeps_history));
    settings->public.keeps_history = keeps_history;
    if (way_is_known(&settings->reading))
        settings->public.reading = &settings->reading.options;
    return visit_entries(index, count_entry, &settings->public);
}

quire_status quire_settings_get(quire_index *index, const quire_settings **result)
{
    if (!index || !result)
        return failure(QUIRE_E_ARGUMENT, "quire_settings_get() was given NULL");
    *result = NULL;
    struct settings *settings = calloc(1, sizeof *settings);
    if (!settings)
        return failure_memory();
    quire_status status = fill(settings, index);
    if (status == QUIRE_OK)
        *result = &settings->public;
    else
        quire_settings_free(&settings->public);
    return status;
}

void quire_settings_free(const quire_settings *public)
{
    struct settings *settings = (struct settings *)public;
    if (settings)
        way_free(&settings->reading);
    free(settings);
}
