/* Decodes a stretch of a volume in order, and hands it over piece by piece. */
#ifndef QUIRE_ENGINE_QUERY_WALK_H
#define QUIRE_ENGINE_QUERY_WALK_H

#include "engine/index/index.h"

struct piece_walk {
    struct text_sink sink; /* the caller sets its `memory` */
    /* Bytes of `piece` from `position` on. Called with none for a piece that has none to give. */
    void (*take)(struct task *task, struct piece_walk *walk, const uint8_t *bytes, size_t length);
    /* May be NULL. The byte at `position`, which lies between two pieces. */
    void (*separator)(struct task *task, struct piece_walk *walk, const uint8_t *byte);

    const struct volume *volume;
    struct piece piece;
    uint64_t position;
};

/* From byte `skip` of piece `first`, or its end if that is sooner, to the end of piece `last`. */
void piece_walk_run(struct task *task, struct piece_walk *walk, const struct volume *volume,
                    uint64_t first, uint64_t skip, uint64_t last);

#endif
