#include "tools/command/gathering.h"

#include <stdlib.h>

#include "tools/command/cli/output.h"
#include "tools/lib/base/status.h"

#define GATHERED_MOST ((size_t)128 << 10)
/* At first if hits come unordered, so that output starts at once; always if they bring metadata. */
#define GATHERED_FEW ((size_t)4 << 10)

quire_status gathering_open(struct gathering *gathering, quire_index *index,
                            const quire_pattern *patterns, size_t n,
                            const quire_search_options *options, bool with_metadata)
{
    bool few = with_metadata || (options->flags & QUIRE_SEARCH_UNORDERED);
    *gathering = (struct gathering){.index = index,
                                    .with_metadata = with_metadata,
                                    .wanted = few ? GATHERED_FEW : GATHERED_MOST,
                                    .found = malloc(GATHERED_MOST * sizeof(quire_found)),
                                    .places = malloc(GATHERED_MOST * sizeof(quire_hit))};
    if (!gathering->found || !gathering->places)
        return failure_memory();
    return quire_search_open(index, patterns, n, options, &gathering->search);
}

quire_status gathering_next(struct gathering *gathering)
{
    size_t n = 0;
    for (gathering->count = 0; gathering->count < gathering->wanted && !gathering->ended;
         gathering->count += n) {
        TRY(quire_search_next(gathering->search, gathering->found + gathering->count,
                              gathering->wanted - gathering->count, &n));
        gathering->ended = n == 0;
    }
    gathering->wanted = gathering->with_metadata ? GATHERED_FEW : GATHERED_MOST;
    for (size_t i = 0; i < gathering->count; i++)
        gathering->places[i] =
            (quire_hit){gathering->found[i].document, gathering->found[i].offset};
    TRY(hit_documents_get(&gathering->documents, gathering->index, gathering->places,
                          gathering->count));
    return gathering->with_metadata && gathering->count
               ? quire_documents_load_metadata(gathering->documents.set)
               : QUIRE_OK;
}

const quire_document *gathering_document(struct gathering *gathering, size_t hit)
{
    return hit_documents_find(&gathering->documents, gathering->found[hit].document);
}

void gathering_print(struct gathering *gathering, size_t hit, bool json)
{
    const quire_document *document = gathering_document(gathering, hit);
    if (json) {
        out_json_bytes("name", document->name, document->name_length);
        out_text(",\"offset\":");
        out_number(gathering->found[hit].offset);
        out_json_metadata(document->metadata, document->metadata_length);
    } else {
        out_name(document->name, document->name_length);
        out_char(':');
        out_number(gathering->found[hit].offset);
    }
}

void gathering_close(struct gathering *gathering)
{
    quire_search_close(gathering->search);
    hit_documents_free(&gathering->documents);
    free(gathering->places);
    free(gathering->found);
}
