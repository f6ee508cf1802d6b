/* A change to an index: new segments after those of a base, some of whose documents are doomed. */
#ifndef QUIRE_ENGINE_BUILD_BUILDER_H
#define QUIRE_ENGINE_BUILD_BUILDER_H

#include <xxhash.h>

#include "engine/build/catalog_writer.h"
#include "engine/build/cutter.h"
#include "engine/index/index.h"

/* Why a document is to go. Of several reasons, the first counts. */
enum doom {
    DOOM_REPLACED,
    DOOM_REMOVED,
    DOOM_WITHDRAWN,
    DOOMS
};

/* How far the added text had come. */
struct text_mark {
    struct cutter_mark cutter;
    uint64_t slots, documents;
    uint32_t flags;
};

/* Hashes of the names that many documents share and that are doomed already, with open addressing.
 */
struct crowd {
    XXH128_hash_t *names; /* zeros where there is none */
    size_t count, capacity;
    bool grew; /* since the mark */
};

struct quire_builder {
    struct setup setup;
    struct target target;
    struct error failure; /* once set, nothing more is done */
    unsigned fork_depth;  /* of the process that made it */

    quire_index *base;     /* NULL for a new index, and in a compaction, which replaces all of it */
    bool joins;            /* every segment of the base is new to the index */
    bool converts;         /* the kind, its options, the page size or the parity is to change */
    bool idle;             /* there is nothing to publish */
    bool *to_rebuild;      /* NULL, or for each volume of the base whether it must be built again */
    struct repair *repair; /* NULL unless the change is one */
    bool told_of_damage, left_damage;
    uint64_t base_slots, added_slots; /* the added documents take the slots after the base's */

    /* Slot x DOOMS + why, in any order and perhaps repeated: before the mark, and since. */
    struct sorter doomed, newly_doomed;
    struct crowd crowd;
    struct text_mark mark;
    quire_outcome outcome;

    struct manifest next; /* `volumes` and the rest are filled in when it is published */
    struct volume_list added;
    struct dictionary_share dictionary;
    struct cutter cutter;
    struct catalog_writer catalog;

    /* The open document. */
    bool in_document;
    XXH3_state_t *hash;
    uint64_t size, first_nul;
    char *name;
    size_t name_length;
};

/* Whether it succeeds or not, the builder is then to be concluded or abandoned. */
int builder_new(const quire_build_options *options, quire_builder **builder);

/* Has the kind, its options, the page size and the parity default to those of `manifest`. */
int builder_take_make(quire_builder *builder, const struct manifest *manifest);

/* The same, but the first three must stay. Opens that version in the target's folder as the base.
 */
int builder_set_base(quire_builder *builder, const struct manifest *manifest);
void builder_close_base(quire_builder *builder);

/* Needs the target and the kind. Makes the plan. `job` names the sort of change, for leftovers;
 * with NULL they are left alone. */
int builder_start(quire_builder *builder, const char *job);

/* Plans again, for `bytes` of text to come. */
int builder_plan(quire_builder *builder, uint64_t bytes);

/* ERROR_ARGUMENT unless a document is open, or is not, as given; or the failure that has stuck. */
int builder_require_state(quire_builder *builder, bool in_document);

/* For work that cannot be taken back: if it fails, so does all that follows. Returns `code`. */
int builder_sticking(quire_builder *builder, int code);

/* As the public calls, but they replace nothing. */
int builder_begin_document(quire_builder *builder, const char *name, size_t name_length,
                           uint64_t size_hint);
int builder_end_document(quire_builder *builder, const quire_attributes *attributes);

/* ---- edits.c ---- */

int builder_doom(quire_builder *builder, uint64_t slot, enum doom why);

/*
 * Dooms the documents of this name in the first `volumes` of the base, or in all for 0. That number
 * must not grow from one call to the next. `found` may be NULL.
 */
int builder_doom_name(quire_builder *builder, size_t volumes, const char *name, size_t length,
                      enum doom why, bool *found);

/* Settles all that was done so far, so that it can no longer be withdrawn. */
int builder_mark(quire_builder *builder);

/* ---- publish.c ---- */

/* Builds the last segment, and marks as full the others that the cutter has made from `first` on.
 */
int builder_finish_cutter(struct cutter *cutter, size_t first);

/* Publishes a manifest, and tells the user what the file system cannot promise of it. */
int builder_publish(quire_builder *builder, struct manifest *manifest);
void builder_tell_outcome(quire_builder *builder);

/* Finishes a builder whose work so far came to `code`, or abandons it. */
int builder_conclude(quire_builder *builder, int code);

#endif
