/*
 * A binary Patricia tree (Morrison, "PATRICIA: practical algorithm to retrieve information coded in
 * alphanumeric") over the first PATRICIA_DEPTH bytes of sorted strings, which it does not store.
 *
 * A byte counts as nine bits: a 1 that says that the string goes on, and then its own from the top.
 * The tree is the depth of each inner node, in order, which is the first bit in which a string
 * differs from the one before: a byte a string. The first string of each bucket of 512 is resident
 * and stands for the top of the tree, so a search reads one bucket, or two in one round.
 */
#ifndef QUIRE_ENGINE_SHARED_GRAMMAR_PATRICIA_H
#define QUIRE_ENGINE_SHARED_GRAMMAR_PATRICIA_H

#include "engine/shared/grammar/substrings.h"

enum {
    PATRICIA_DEPTH = 28
};

struct patricia {
    const struct section *depths, *heads;
    uint64_t count;
};

struct patricia_range {
    uint64_t first, end;
};

/* Writes sections NAME and NAME.heads for a sorted set. `name` has at most 25 bytes. */
int patricia_write(struct segment_writer *segment, const char *name, const struct substrings *set);

/* Reads nothing. */
void patricia_open(struct task *task, const struct segment *segment, const char *name,
                   struct patricia *tree);

/*
 * Weak prefix search for 1 to PATRICIA_DEPTH bytes. If any string starts with them, the result is
 * the ranks of all that do. Otherwise it is some range, which may be empty.
 */
struct patricia_range patricia_search(struct task *task, const struct patricia *tree,
                                      const uint8_t *key, size_t length);

/* Checks what is stored for string i. `pair` holds the one before it, if any, and then itself. */
void patricia_verify(struct task *task, const struct patricia *tree, uint64_t i,
                     const struct substrings *pair);

#endif
