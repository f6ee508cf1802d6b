/*
 * A change that repairs its index. Bad pages that a second copy or parity has are written over in
 * place. A segment that has lost others is built again from its text, for which each document that
 * cannot be read must be dropped, or have its original among the documents given to the builder.
 */
#ifndef QUIRE_ENGINE_BUILD_REPAIR_H
#define QUIRE_ENGINE_BUILD_REPAIR_H

#include "engine/build/builder.h"

/* A living document that cannot be read. */
struct casualty {
    uint64_t number, slot;
    uint64_t size, hash;
    bool described;    /* its record and metadata can be read, so the size and hash are known */
    uint64_t original; /* where that lies in the scratch file, or QUIRE_NONE */
};

struct repair {
    quire_repair_options options;
    struct casualty *casualties; /* by slot */
    size_t count, capacity;
    struct casualty **wanted; /* the described ones, by hash */
    size_t wanted_count, missing;
    uint64_t largest; /* size among them */
    bool manifest_is_bad, catalog_is_lost;

    struct scratch *originals;
    uint64_t originals_size;
    struct run_set in_place; /* slots whose originals go where their documents were */
};

/* ---- originals.c ---- */

/* Once the casualties are known. */
int repair_list_wanted(struct repair *repair, struct pool *pool);

/* These take the open document, whose size and hash the builder keeps, in the cutter's stead. */
int repair_write(quire_builder *builder, const void *bytes, size_t length);
void repair_end(quire_builder *builder);

/* Writes the original of the casualty in a slot into a cutter. */
int repair_pour(const struct repair *repair, uint64_t slot, struct cutter *cutter);

/* ---- repair.c ---- */

/* Decides and reports the fate of each casualty, before the change is published. */
int repair_settle(quire_builder *builder);

/* ERROR_CORRUPT if the index is still damaged after that. */
int repair_result(const quire_builder *builder);

#endif
