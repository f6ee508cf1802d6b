/* Gives a repair the files that may hold the originals of lost documents. */
#include "tools/lib/change/ingest.h"

static quire_status offer_files(quire_builder *builder, const quire_paths *paths,
                                const quire_input_options *given)
{
    quire_input_options input = QUIRE_INPUT_OPTIONS_INIT;
    TRY(sized_read(&input, given, "quire_input_options"));
    input.flags |= QUIRE_INPUT_KEEP_GOING;
    quire_ingest *ingest;
    TRY(quire_ingest_open(builder, paths, &input, &ingest));
    ingest->options.flags = QUIRE_INGEST_NO_KEEP_HISTORY;
    ingest->seeks_originals = true;
    quire_status status = quire_ingest_run(ingest);
    quire_ingest_close(ingest);
    return status;
}

quire_status quire_repair_from(const char *path, const quire_paths *originals,
                               const quire_input_options *input, const quire_build_options *options,
                               const quire_repair_options *repair)
{
    /* A mistyped path must not pass for one that lacks the originals: they might be dropped. */
    if (originals) {
        struct job job;
        TRY(job_start(&job, input));
        TRY(walk_check_paths(&job, originals));
    }
    quire_builder *builder;
    TRY(quire_builder_repair(path, options, repair, &builder));
    quire_status status = originals && quire_builder_wanted(builder)
                              ? offer_files(builder, originals, input)
                              : QUIRE_OK;
    if (status == QUIRE_OK)
        return quire_builder_finish(builder, NULL, NULL);
    quire_builder_abandon(builder);
    return status;
}
