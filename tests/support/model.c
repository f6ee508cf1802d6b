#include "tests/support/model.h"

#include <stdio.h>
#include <stdlib.h>

bool model_remove(struct model *model, const char *name)
{
    for (size_t i = 0; i < model->count; i++) {
        if (!strcmp(model->documents[i].name, name)) {
            free(model->documents[i].bytes);
            memmove(model->documents + i, model->documents + i + 1,
                    (--model->count - i) * sizeof *model->documents);
            return true;
        }
    }
    return false;
}

uint8_t *model_add(struct model *model, const char *name, size_t size)
{
    model_remove(model, name);
    struct model_document *documents =
        realloc(model->documents, (model->count + 1) * sizeof *documents);
    if (!documents)
        abort();
    model->documents = documents;
    struct model_document *document = &documents[model->count++];
    *document = (struct model_document){.bytes = must_alloc(size, 1), .size = size};
    snprintf(document->name, sizeof document->name, "%s", name);
    return document->bytes;
}

void model_free(struct model *model)
{
    for (size_t i = 0; i < model->count; i++)
        free(model->documents[i].bytes);
    free(model->documents);
    *model = (struct model){0};
}

void fill_with_prose(uint8_t *bytes, size_t size, uint64_t *seed)
{
    for (size_t at = 0; at < size;) {
        if (at > 1000 && !random_below(seed, 60)) {
            size_t from = random_below(seed, at);
            for (size_t left = random_below(seed, 700); left && at < size; left--)
                bytes[at++] = bytes[from++];
            continue;
        }
        uint64_t word = random_below(seed, 1 + random_below(seed, 500));
        for (size_t left = 2 + word % 7; left && at < size; left--)
            bytes[at++] = (uint8_t)('a' + random_below(&word, 20));
        if (at < size)
            bytes[at++] = random_below(seed, 8) ? ' ' : '\n';
    }
}

int model_feed(const struct model *model, size_t first, quire_builder *builder)
{
    for (uint64_t seed = 1; first < model->count; first++) {
        const struct model_document *document = &model->documents[first];
        TRY(quire_builder_begin(builder, document->name, strlen(document->name),
                                first % 2 ? document->size : QUIRE_AUTO));
        for (size_t at = 0, step; at < document->size; at += step) {
            step = min_u64(document->size - at, random_below(&seed, 50000));
            TRY(quire_builder_write(builder, document->bytes + at, step));
        }
        TRY(quire_builder_end(builder, NULL));
    }
    return 0;
}

int model_build(const struct model *model, const char *path, const quire_build_options *options)
{
    quire_build_options forced = *options;
    quire_builder *builder;
    forced.flags |= QUIRE_BUILD_FORCE;
    TRY(quire_builder_create(path, &forced, &builder));
    int code = model_feed(model, 0, builder);
    if (!code)
        return quire_builder_finish(builder, NULL, NULL);
    quire_builder_abandon(builder);
    return code;
}

bool model_seek(const struct model *model, quire_pattern pattern, quire_hit *at)
{
    const uint8_t *bytes = pattern.bytes;
    for (; at->document < model->count; *at = (quire_hit){at->document + 1, 0}) {
        const struct model_document *document = &model->documents[at->document];
        for (; at->offset + pattern.length <= document->size; at->offset++)
            if (document->bytes[at->offset] == bytes[0] &&
                memcmp(document->bytes + at->offset, bytes, pattern.length) == 0)
                return true;
    }
    return false;
}

quire_hit *model_locate(const struct model *model, quire_pattern pattern, size_t *count)
{
    size_t capacity = 16;
    quire_hit *hits = must_alloc(capacity, sizeof *hits);
    *count = 0;
    for (quire_hit at = {0, 0}; model_seek(model, pattern, &at); at.offset++) {
        if (*count == capacity) {
            quire_hit *more = realloc(hits, (capacity *= 2) * sizeof *hits);
            if (!more)
                abort();
            hits = more;
        }
        hits[(*count)++] = at;
    }
    return hits;
}
