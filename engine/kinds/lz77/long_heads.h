/*
 * A Bloom filter that rules out most splits of a long pattern before any row is searched.
 *
 * Few left strings are long, since few phrases are. The filter holds the fingerprint of the first
 * `length` bytes of each that has so many, where `length` is chosen to leave at most one string in
 * LONG_HEADS_SHARE. A longer head that it lacks is a prefix of no left string.
 *
 * Section "left.filter" is 64-bit words, and a string sets up to four bits of one. Fact: `length`.
 */
#ifndef QUIRE_ENGINE_KINDS_LZ77_LONG_HEADS_H
#define QUIRE_ENGINE_KINDS_LZ77_LONG_HEADS_H

#include "engine/kinds/lz77/fingerprint.h"
#include "engine/kinds/lz77/trie_build.h"

enum {
    LONG_HEADS_SHARE = 8
};

struct long_heads {
    const struct section *section;
    const struct fingerprinter *fingerprinter;
    uint64_t length;
};

/* `mask` is that of the fingerprinter that will search. */
int long_heads_write(const struct job *job, const struct substrings *left, uint32_t mask,
                     uint64_t *resident_room);

/* Reads nothing. */
void long_heads_open(struct task *task, struct segment *segment,
                     const struct fingerprinter *fingerprinter, struct long_heads *filter);

/* False only if no left string starts with a head, given as for shortcuts_follow(). One read. */
bool long_heads_admit(struct task *task, const struct long_heads *filter, const uint32_t *prefixes,
                      size_t length);

#endif
