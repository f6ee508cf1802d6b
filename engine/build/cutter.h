/* Cuts a stream of documents into segments, and has each built as soon as it is full. */
#ifndef QUIRE_ENGINE_BUILD_CUTTER_H
#define QUIRE_ENGINE_BUILD_CUTTER_H

#include "engine/build/volume_build.h"

/* R must fit a budget over the whole index, which is dealt out to the segments by their lengths. */
struct dictionary_share {
    uint64_t left;
    uint64_t text_left; /* QUIRE_AUTO if unknown */
};

/* Starts with all but the first five members zeroed. */
struct cutter {
    struct setup *setup;
    struct target *target;
    struct volume_list *volumes; /* receives the segments; grows in the target's pool */
    struct dictionary_share *dictionary;
    uint64_t limit; /* of a segment's length */

    struct spool spool;     /* closed while it has no pieces */
    uint64_t offset, lines; /* how much of the open document earlier segments hold */
    uint64_t unreported;
    uint64_t sealed; /* spools that have become segments */
    bool cautioned;

    struct gauge gauge;  /* open with the spool, if the kind has one */
    uint64_t first_room; /* of the gauge, while the segment was empty */
};

int cutter_begin(struct cutter *cutter, uint64_t size_hint);
int cutter_write(struct cutter *cutter, const uint8_t *bytes, size_t length);
int cutter_end(struct cutter *cutter, const struct doc_record *record);

/* A place between two documents, to which the cutter may be able to go back. */
struct cutter_mark {
    uint64_t sealed;
    struct spool_mark spool;
};

struct cutter_mark cutter_mark(const struct cutter *cutter);

/*
 * Forgets the documents since the mark, an open one too. If a segment has been built meanwhile, it
 * changes nothing and returns false.
 */
bool cutter_rewind(struct cutter *cutter, const struct cutter_mark *mark);

/* Builds the last segment. */
int cutter_finish(struct cutter *cutter);
void cutter_close(struct cutter *cutter);

#endif
