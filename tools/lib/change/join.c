/* The engine joins by names. Here a later source also takes the place of whole files. */
#include <stdlib.h>

#include "tools/lib/base/documents.h"
#include "tools/lib/base/status.h"
#include "tools/lib/change/history.h"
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
    bool keeps_history;
    struct history *history; /* if it does */
    quire_listener listener;
    struct inventory inventory;
    struct buffer normal;
};

static quire_status study_source(struct joiner *joiner, const char *path, size_t i)
{
    quire_open_options options = QUIRE_OPEN_OPTIONS_INIT;
    options.device = QUIRE_DEVICE_PREAD;
    options.flags = QUIRE_OPEN_LAZILY;
    quire_index *index;
    TRY(quire_open(path, &options, &index));
    joiner->ends[i] = (i ? joiner->ends[i - 1] : 0) + quire_get_info(index)->documents;
    bool keeps_history = false;
    struct way later = {0};
    quire_status status = settings_read(
        index, way_is_known(&joiner->reading) ? &later : &joiner->reading, &keeps_history);
    joiner->keeps_history |= keeps_history;
    way_free(&later);
    quire_close(index);
    return status;
}

/* Whether document `other` is of a later source than `number`, which must not go down in a pass. */
static bool is_of_later_source(struct joiner *joiner, uint64_t number, uint64_t other)
{
    while (joiner->ends[joiner->source] <= number)
        joiner->source++;
    return other >= joiner->ends[joiner->source];
}

/* Two pipes of one name are not one file, so their records meet only by name. */
static quire_status drop_if_superseded(void *context, const struct traced_file *file)
{
    struct joiner *joiner = context;
    const char *path = path_normal(file->name, file->length, &joiner->normal);
    if (!path)
        return failure_memory();
    const struct holding *last =
        holdings_last(inventory_find(&joiner->inventory, path, joiner->normal.length), HOLDS_FILE);
    if (file->note.is_piped || !last || !is_of_later_source(joiner, file->run.first, last->first))
        return QUIRE_OK;
    if (joiner->history)
        history_sentence(joiner->history, file->run, SENTENCE_GO);
    for (uint64_t number = file->run.first; !joiner->history && number < file->run.end; number++)
        TRY(quire_builder_remove_number(joiner->builder, number));
    return QUIRE_OK;
}

/* The engine drops these, whichever files they came from. */
static quire_status sentence_if_name_recurs(void *context, const quire_document *document)
{
    struct joiner *joiner = context;
    uint64_t number = document->number, last;
    TRY(quire_find(quire_builder_base(joiner->builder), document->name, document->name_length,
                   &last));
    if (is_of_later_source(joiner, number, last))
        history_sentence(joiner->history, (quire_run){number, number + 1}, SENTENCE_GO);
    return QUIRE_OK;
}

static quire_status keep_what_is_replaced(struct joiner *joiner)
{
    joiner->source = 0;
    TRY(visit_documents(quire_builder_base(joiner->builder), &joiner->listener, NULL,
                        sentence_if_name_recurs, joiner));
    return history_settle(joiner->history, &(quire_ingest_options)QUIRE_INGEST_OPTIONS_INIT,
                          &(quire_input_report){0});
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
    if (joiner->keeps_history)
        TRY(history_open(joiner->builder, &joiner->listener, &joiner->history));
    TRY(visit_files(base, &visit));
    if (joiner->history)
        TRY(keep_what_is_replaced(joiner));
    return way_is_known(&joiner->reading) ? settings_put_reading(joiner->builder, &joiner->reading)
                                          : QUIRE_OK;
}

static void pass_on_notice(void *context, quire_status status, const char *text)
{
    (void)status;
    const quire_build_options *options = context;
    if (options->notice)
        options->notice(options->context, text);
}

quire_status quire_join_files(const char *path, const char *const *sources, size_t n,
                              const quire_build_options *options)
{
    quire_build_options own = QUIRE_BUILD_OPTIONS_INIT;
    TRY(sized_read(&own, options, "quire_build_options"));
    struct joiner joiner = {.sources = n, .listener = {.message = pass_on_notice, .context = &own}};
    TRY(quire_builder_join(path, sources, n, options, &joiner.builder));
    quire_status status = prepare(&joiner, sources);
    free(joiner.ends);
    history_close(joiner.history);
    way_free(&joiner.reading);
    inventory_free(&joiner.inventory);
    buffer_release(&joiner.normal);
    if (status == QUIRE_OK)
        return quire_builder_finish(joiner.builder, NULL, NULL);
    quire_builder_abandon(joiner.builder);
    return status;
}
