/* Compaction: a new build whose input is the index's own text. */
#include "engine/build/builder.h"
#include "engine/query/documents.h"

struct copying {
    quire_builder *builder;
    quire_scan *scan;
};

static int copy_document(void *context, const quire_document *document)
{
    const struct copying *copying = context;
    quire_builder *builder = copying->builder;
    TRY(quire_builder_begin(builder, document->name, document->name_length, document->size));
    for (const quire_chunk *chunk = NULL; !chunk || !chunk->last;) {
        TRY(quire_scan_next(copying->scan, &chunk));
        if (!chunk)
            break;
        TRY(quire_builder_write(builder, chunk->bytes, chunk->length));
    }
    /* The old segments are about to go, so what is copied had better be what was put in. */
    if (XXH3_64bits_digest(builder->hash) != document->hash)
        return error_set(ERROR_CORRUPT, "%s is damaged: document '%.500s' does not match its hash",
                         folder_path(builder->target.folder), document->name);
    return quire_builder_end(
        builder, &(quire_attributes){sizeof(quire_attributes), document->flags, document->mode,
                                     document->modified_seconds, document->modified_nanoseconds,
                                     document->note, document->note_length});
}

static int compact(quire_builder *builder, const char *path)
{
    TRY(target_open(&builder->target, path));
    TRY(builder_set_base(builder, &builder->target.current));
    builder->setup.options.expected_bytes = builder->base->info.text_bytes;
    TRY(builder_start(builder));
    struct copying copying = {builder, NULL};
    TRY(quire_scan_open(builder->base, 0, 0, QUIRE_ALL, &copying.scan));
    int code = documents_each(builder->base, 0, builder->base->documents, copy_document, &copying);
    quire_scan_close(copying.scan);
    return code;
}

quire_status quire_compact(const char *path, const quire_build_options *options)
{
    if (!path)
        return error_set(QUIRE_E_ARGUMENT, "compacting an index needs its path");
    quire_builder *builder;
    int code = builder_new(options, &builder);
    return builder_conclude(builder, code ? code : compact(builder, path));
}
