/*
 * Secondary occurrences: those that lie inside the copy of one phrase. Each has one earlier
 * occurrence as its source, so all are reached, once, from the primary ones.
 *
 * The table "copies" has a record for each phrase that copies something, at the position of its
 * source, with the length copied (as `value`) and the phrase's start (as `link`). No copy is as
 * long as a block, so those that hold a position start in its block or in the one before.
 *
 * The resident packed array "copies.reach" is a tree over that table, level after level. An item of
 * level 0 stands for a group of records, and any other for REACH_FANOUT items below. It holds the
 * furthest end of their sources, shifted left past the offset of the first.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_COPIES_H
#define QUIRE_ENGINE_KINDS_LZ77_COPIES_H

#include "engine/kind.h"
#include "engine/kinds/lz77/block_table.h"
#include "engine/shared/grammar/lz77_parse.h"

enum {
    COPIES_MEMORY = 32,
    REACH_FANOUT = 16,
    REACH_LEVELS = 8 /* at most */
};

struct copy {
    uint64_t source, length, start;
};

/* Level l is items [first[l], first[l + 1]). */
struct reach_levels {
    uint64_t first[REACH_LEVELS + 1];
    unsigned count;
};

struct copies {
    struct block_table table;
    struct packed reach;
    struct reach_levels levels;
    uint64_t n;
};

/* The occurrences of one pattern so far. The lanes of a query share it. */
struct tally {
    uint64_t m;
    uint64_t count;
    struct hits *hits; /* NULL to count only */
    bool any_will_do;  /* the search may stop once `count` is not 0 */
};

/* `parse` must be cut into blocks of 2^shift bytes. Takes COPIES_MEMORY bytes a phrase meanwhile.
 */
int copies_write(const struct job *job, const struct lz77_parse *parse, unsigned shift);

/* Reads nothing. */
void copies_open(struct task *task, struct segment *segment, uint64_t n, unsigned shift,
                 struct copies *copies);

/*
 * Adds primary occurrences to the tally, with all that descend from them. O(lg z) time each, and a
 * round for each generation of up to a few hundred.
 */
void copies_spread(struct task *task, const struct copies *copies, const uint64_t *primary,
                   size_t count, struct tally *tally);

/* Checks the table's order and the tree, and shows every copy to `visit`. */
void copies_verify(struct task *task, const struct copies *copies,
                   void (*visit)(struct task *task, void *context, struct copy copy),
                   void *context);

#endif
