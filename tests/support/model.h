/* A set of documents in plain memory, and the naive answers that an index of them must give. */
#ifndef QUIRE_TESTS_MODEL_H
#define QUIRE_TESTS_MODEL_H

#include "engine/quire.h"
#include "tests/support/fixture.h"

struct model_document {
    char name[32];
    uint8_t *bytes;
    size_t size;
};

/* Zeroed, it is empty. */
struct model {
    struct model_document *documents;
    size_t count;
};

/* Appends a document of `size` zeros, in place of any of that name, and returns its bytes. */
uint8_t *model_add(struct model *model, const char *name, size_t size);

/* Returns whether there was one. */
bool model_remove(struct model *model, const char *name);
void model_free(struct model *model);

/* Lines of words, with stretches repeated: text with something to compress. */
void fill_with_prose(uint8_t *bytes, size_t size, uint64_t *seed);

/* Streams documents [first, count) into a builder, in writes of uneven sizes. */
int model_feed(const struct model *model, size_t first, quire_builder *builder);

/* Builds an index of the model at `path`, in place of any that is there. */
int model_build(const struct model *model, const char *path, const quire_build_options *options);

/* All hits in order, for free(). */
quire_hit *model_locate(const struct model *model, quire_pattern pattern, size_t *count);

/* Moves `at` on to the first hit at or after it, if there is one. Allocates nothing. */
bool model_seek(const struct model *model, quire_pattern pattern, quire_hit *at);

/* Each fails the test unless the index answers as the model does. */
void model_check_patterns(const struct model *model, quire_index *index,
                          const quire_pattern *patterns, size_t count);
void model_check_text(const struct model *model, quire_index *index, uint64_t seed);

/* The text, and patterns drawn from the documents, their ends, and the places where they meet. */
void model_check(const struct model *model, quire_index *index, uint64_t seed);

#endif
