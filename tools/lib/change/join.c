/* The engine joins by names. Here a later source also takes the place of whole files. */
#include <stdlib.h>

#include "tools/lib/base/status.h"
#include "tools/lib/ledger/inventory.h"
#include "tools/lib/ledger/settings.h"
#include "tools/lib/names/path.h"
#include "tools/lib/quire_tools/change.h"

struct joiner {
    quire_builder *builder;
    size_t sources;
    uint64_t *ends; /* of each source's documents, as numbers in the builder's base */
    size_t source;  /* of the file in hand */
    struct way reading;
    struct inventory inventory;
    struct buffer normal;
};

static quire_status study_source(struct joiner *joiner, const char *path, size_t i)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = QUIRE_DEVICE_PREAD;
    quire_index *index;
    TRY(quire_open(path, &options, &index));
    joiner->ends[i] = (i ? joiner->ends[i - 1] : 0) + quire_get_info(index)->documents;
    bool keeps_history;
    quire_status status = way_is_known(&joiner->reading)
                              ? QUIRE_OK
                              : settings_read(index, &joiner->reading, &keeps_history);
    quire_close(index);
    return status;
}

/* Two pipes of one name are not one file, so their records meet only by name. */
static quire_status drop_if_superseded(void *context, const struct traced_file *file)
{
    struct joiner *joiner = context;
    while (joiner->ends[joiner->source] <= file->run.first)
        joiner->source++;
    const char *path = path_normal(file->name, file->length, &joiner->normal);
    if (!path)
        return failure_memory();
    const struct holding *last =
        holdings_last(inventory_find(&joiner->inventory, path, joiner->normal.length), HOLDS_FILE);
    if (file->note.is_piped || !last || last->first < joiner->ends[joiner->source])
        return QUIRE_OK;
    for (uint64_t number = file->run.first; number < file->run.end; number++)
        TRY(quire_builder_remove_number(joiner->builder, number));
    return QUIRE_OK;
}

static quire_status prepare(struct joiner *joiner, const char *const *sources)
{
    quire_index *base = quire_builder_base(joiner->builder);
    if (!(joiner->ends = calloc(joiner->sources, sizeof *joiner->ends)))
        return failure_memory();
    for (size_t i = 0; i < joiner->sources; i++)
        TRY(study_source(joiner, sources[i], i));
    if (joiner->ends[joiner->sources - 1] != quire_get_info(base)->documents)
        return failure(QUIRE_E_BUSY, "an index changed while it was being joined");

    struct file_visit visit = {.visit = drop_if_superseded,
                               .context = joiner,
                               .breaks = joiner->ends,
                               .break_count = joiner->sources};
    TRY(inventory_take(&joiner->inventory, base, visit));
    TRY(visit_files(base, &visit));
    return way_is_known(&joiner->reading) ? settings_put_reading(joiner->builder, &joiner->reading)
                                          : QUIRE_OK;
}

quire_status quire_join_files(const char *path, const char *const *sources, size_t n,
                              const quire_build_options *options)
{
    struct joiner joiner = {.sources = n};
    TRY(quire_builder_join(path, sources, n, options, &joiner.builder));
    quire_status status = prepare(&joiner, sources);
    free(joiner.ends);
    way_free(&joiner.reading);
    inventory_free(&joiner.inventory);
    buffer_release(&joiner.normal);
    if (status == QUIRE_OK)
        return quire_builder_finish(joiner.builder, NULL, NULL);
    quire_builder_abandon(joiner.builder);
    return status;
}
