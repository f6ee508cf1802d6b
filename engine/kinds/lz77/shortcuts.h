/*
 * The dictionaries G and H of the weak prefix search, as one: it maps the length and fingerprint of
 * each node's fat prefix and x-prefix to that node, so that a search need not walk the trie's top.
 *
 * The paper draws fingerprints until none collide. Here the builder tries every look-up that a
 * prefix of a row can cause, and marks as ambiguous each entry that answers one wrongly. A search
 * that meets such an entry stops and walks from where it is. So no width of fingerprint misleads.
 *
 * Section NAME.shortcuts is a table with linear probing. A slot is a tag (32 bits), and then the
 * node's offset plus 1 (32 bits), or SLOT_EMPTY or SLOT_AMBIGUOUS.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_SHORTCUTS_H
#define QUIRE_ENGINE_KINDS_LZ77_SHORTCUTS_H

#include "engine/kinds/lz77/fingerprint.h"
#include "engine/kinds/lz77/trie_build.h"

struct shortcuts {
    const struct section *section;
    const struct fingerprinter *fingerprinter;
    uint32_t x;
};

/* `mask` is that of the fingerprinter that will search. Takes O(x) time a row. */
int shortcuts_write(const struct job *job, const char *name, const struct trie_outline *outline,
                    uint32_t x, uint32_t mask, uint64_t *resident_room);

/* Reads nothing. */
void shortcuts_open(struct task *task, struct segment *segment, const char *name, uint32_t x,
                    const struct fingerprinter *fingerprinter, struct shortcuts *shortcuts);

/*
 * A node for trie_find() to start from: the query's locus or exit vertex, but for ambiguity. The
 * query is `length` bytes of a string, and `prefixes` points at its start among the fingerprints of
 * that string's prefixes. O(length / x + lg x) look-ups.
 */
uint32_t shortcuts_follow(struct task *task, const struct shortcuts *shortcuts,
                          const struct trie *trie, const uint32_t *prefixes, size_t length);

#endif
