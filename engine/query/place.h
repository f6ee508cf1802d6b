/* From the positions that a search gives to documents and offsets, and to the text there. */
#ifndef QUIRE_ENGINE_QUERY_PLACE_H
#define QUIRE_ENGINE_QUERY_PLACE_H

#include "engine/index/index.h"

/* Resolves the leading positions that lie in one volume, at least one, and returns how many. */
size_t place_hits(struct task *task, const quire_index *index, const uint64_t *positions,
                  size_t most, quire_hit *out);

/* Resolves them all. */
void place_all(struct task *task, const quire_index *index, const uint64_t *positions, size_t count,
               quire_hit *out);

/*
 * Starts one of `shares` sorters for hits, given `memory` and `scratch` as in quire_locate_options.
 * The pool keeps the name of the folder.
 */
int place_sorter(struct sorter *sorter, struct pool *pool, uint64_t memory, size_t shares,
                 const char *scratch);

/* The position of a byte of a document. */
uint64_t place_position(struct task *task, const quire_index *index, quire_hit place);

/* Takes positions as its `hits`, and reads a stretch of the document at each, many at a time. */
struct place_reader {
    struct hits hits;
    const quire_index *index;
    int64_t shift; /* from a hit to its stretch. One that would start before its document is left */
    size_t length;
    /* There are fewer than `length` bytes where the document ends. It may suspend the task. */
    void (*take)(struct task *task, struct place_reader *reader, quire_hit start,
                 const uint8_t *bytes, size_t length);
    bool busy;
};

/* The `put` of a place_reader. */
void place_read(struct task *task, struct hits *hits, const uint64_t *positions, size_t count);

#endif
