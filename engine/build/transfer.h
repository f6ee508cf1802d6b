/*
 * Copies documents out of segments into a cutter: the one mechanism behind merging, compaction,
 * repair and the indexing of removed text. One segment is open at a time, as an index of its own
 * whose documents are its pieces, so memory does not grow with the number of segments.
 */
#ifndef QUIRE_ENGINE_BUILD_TRANSFER_H
#define QUIRE_ENGINE_BUILD_TRANSFER_H

#include "engine/build/builder.h"

/* Opens one volume of `manifest`, whose files are in the builder's folder, by itself. */
int volume_open_alone(quire_builder *builder, const struct manifest *manifest,
                      const struct volume_entry *entry, quire_index **index);

/* The bytes of such a volume's pieces whose slots are in `set`. Its first has `first_slot`. */
int volume_bytes_of(quire_index *alone, const struct run_set *set, uint64_t first_slot,
                    uint64_t *bytes);

/* Whether a failure to read a segment is the segment's fault. */
static inline bool is_damage(int code)
{
    return code == ERROR_CORRUPT || code == ERROR_IO;
}

struct transfer {
    quire_builder *builder;
    const struct manifest *manifest;
    const struct run_set *wanted; /* slots */
    bool nameless; /* for removed text, which needs no records, and no empty documents */

    struct cutter cutter;
    size_t first_made; /* in the cutter's list */
    bool damaged;      /* out: the failure came from what was being read */
};

/* The segments go to the end of `into`. Whatever happens afterwards, call transfer_end(). */
void transfer_begin(struct transfer *transfer, struct volume_list *into,
                    struct dictionary_share *dictionary);

/*
 * Copies the wanted documents of volumes [first, end), which are whole chains and start at
 * `first_slot`. Each is held to its hash, since its old segment may be about to go.
 */
int transfer_volumes(struct transfer *transfer, size_t first, size_t end, uint64_t first_slot);

/* Builds the last segment if the work so far came to 0, and returns how it all went. */
int transfer_end(struct transfer *transfer, int code);

#endif
