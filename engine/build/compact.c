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
    TRY(builder_copy_text(builder, copying->scan, document));
    quire_attributes attributes = document_attributes(document);
    return quire_builder_end(builder, &attributes);
}

static int compact(quire_builder *builder, const char *path)
{
    TRY(target_open(&builder->target, path));
    TRY(builder_set_base(builder, &builder->target.current));
    builder->setup.options.expected_bytes = builder->base->info.text_bytes;
    TRY(builder_start(builder));
    TRY(catalog_writer_take(&builder->catalog, &builder->base->manifest.catalog,
                            builder->base->manifest.page_size));
    struct copying copying = {builder, NULL};
    TRY(quire_scan_open(builder->base, 0, 0, QUIRE_ALL, &copying.scan));
    int code =
        documents_each(builder->base, 0, builder->base->documents, true, copy_document, &copying);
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
