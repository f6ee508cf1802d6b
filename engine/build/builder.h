/* A change to an index: new segments after those of a base, some of whose documents are doomed. */
#ifndef QUIRE_ENGINE_BUILD_BUILDER_H
#define QUIRE_ENGINE_BUILD_BUILDER_H

#include <xxhash.h>

#include "engine/build/cutter.h"
#include "engine/index/index.h"

struct quire_builder {
    struct setup setup;
    struct target target;
    struct error failure; /* once set, nothing more is done */

    quire_index *base;    /* may be NULL */
    bool keeps_base;      /* false in a compaction, which reads it but replaces it */
    struct sorter doomed; /* slots of the base, in any order and perhaps repeated */

    struct manifest next; /* `volumes` and the rest are filled in when it is published */
    struct volume_list added;
    struct dictionary_share dictionary;
    struct cutter cutter;

    /* The open document. */
    bool in_document;
    XXH3_state_t *hash;
    uint64_t size, first_nul;
    char *name;
    size_t name_length;
};

/* Whether it succeeds or not, the builder is then to be concluded or abandoned. */
int builder_new(const quire_build_options *options, quire_builder **builder);

/* Over `manifest` in the target's folder. The kind and page size default to the base's. */
int builder_set_base(quire_builder *builder, const struct manifest *manifest);

/* Needs the target and the kind. Makes the plan. */
int builder_start(quire_builder *builder);

/* Dooms the documents of this name in the first `volumes` volumes of the base; `found` may be NULL.
 */
int builder_doom(quire_builder *builder, size_t volumes, const char *name, size_t length,
                 bool *found);

/* Fills the lists of `next` from the base, less what is doomed. In removal.c. */
int builder_carry_over(quire_builder *builder);

/* Finishes a builder whose work so far came to `code`, or abandons it. */
int builder_conclude(quire_builder *builder, int code);

#endif
