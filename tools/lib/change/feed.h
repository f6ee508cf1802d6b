/* Reads one file into a builder, and gives each of its documents a note that leads back to it. */
#ifndef QUIRE_TOOLS_LIB_CHANGE_FEED_H
#define QUIRE_TOOLS_LIB_CHANGE_FEED_H

#include <xxhash.h>

#include "tools/lib/base/hash_set.h"
#include "tools/lib/change/history.h"
#include "tools/lib/input/reader.h"
#include "tools/lib/ledger/note.h"

/* What a file gave. */
struct harvest {
    enum read_outcome outcome;
    uint64_t documents;
    uint64_t bytes;
    bool is_plain;
    bool has_witness; /* one of its documents is among feed->witnesses */
};

struct feed {
    quire_builder *builder;
    struct intake intake;
    struct history *history;   /* NULL, or shown every document */
    struct hash_set witnesses; /* hashes of documents to look out for; usually none */
    XXH3_state_t *hash;
    uint64_t for_tables, for_unpacking; /* bytes of the builder's memory that are set aside */

    /* The file in hand. */
    const struct walk_file *file;
    struct note note;
    struct harvest harvest;
};

/* feed_free() follows whatever the result. A feed stays where it was started. */
quire_status feed_start(struct feed *feed, quire_builder *builder, struct job *job);
void feed_free(struct feed *feed);

/* Has the builder leave so many bytes of its memory limit to the caller's tables. */
quire_status feed_reserve(struct feed *feed, uint64_t for_tables);

/* Fills in feed->harvest. */
quire_status feed_file(struct feed *feed, const quire_input_options *way,
                       const struct walk_file *file, int descriptor);

/* The XXH3 of a file as it lies on the disk; 0 if it cannot be read. */
quire_status feed_hash_file(struct feed *feed, int descriptor, uint64_t *hash);

#endif
