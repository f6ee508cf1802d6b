/*
 * A segment's text in a chunk tree, for a deep check. Such a check compares each string with its
 * neighbour, and in a repetitive text neighbours agree at length and are costly to extract. With
 * the tree it takes one decoding, and then about the same short time for every comparison.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_HELD_TEXT_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_HELD_TEXT_H

#include "engine/kind.h"
#include "engine/shared/grammar/chunk_reader.h"

struct held_text {
    struct chunk_tree tree;
    struct chunk_reader *forward, *backward;
};

struct held_check {
    const void *self;
    uint64_t length;
    void (*decode)(struct task *task, const void *self, uint64_t from, uint64_t end,
                   struct text_sink *sink);
    /* `text` is NULL if the tree would take more than a quarter of the available memory. */
    void (*check)(struct task *task, const void *self, const struct held_text *text);
};

void held_text_check(struct task *task, const struct held_check *check);

#endif
