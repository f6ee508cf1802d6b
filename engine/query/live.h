/*
 * A pattern against the whole index, from inside a query: the sum over volumes and seams, without
 * removed text. Richer questions are made of these few, and so are exact wherever these are. Each
 * uses the kind's operations on rows if it has them, and otherwise only counts.
 */
#ifndef QUIRE_ENGINE_QUERY_LIVE_H
#define QUIRE_ENGINE_QUERY_LIVE_H

#include "engine/query/search.h"

/* A sum over the live volumes, less the same over the removed ones. Fails if that is negative. */
uint64_t live_less_removed(struct task *task, uint64_t added, uint64_t removed);

uint64_t live_count(struct task *task, const quire_index *index, quire_pattern pattern);
bool live_exists(struct task *task, const quire_index *index, quire_pattern pattern);

/* `excluded` holds the slots to leave out, which include the dead ones. */
void live_locate(struct task *task, const quire_index *index, const struct run_set *excluded,
                 quire_pattern pattern, struct hits *hits);

/* Counts what live_locate() would give, and locates only in volumes that are partly excluded. */
uint64_t live_count_without(struct task *task, const quire_index *index,
                            const struct run_set *excluded, quire_pattern pattern);

/* Sets counts[c] to how often byte c follows a pattern, which may be empty, in a document. */
void live_follow(struct task *task, const quire_index *index, quire_pattern pattern,
                 uint64_t counts[256]);

/*
 * Upper bounds of those counts, and in most[256] of the hits that end a document, for about the
 * reads of a count. Returns false if the kind has no such short cut.
 */
bool live_bound_followers(struct task *task, const quire_index *index, quire_pattern pattern,
                          uint64_t most[257]);

/*
 * The length of the longest prefix of a pattern that occurs, or with `backward` of the longest
 * suffix; but at least `least`, which is not checked. In the direction in which the kind searches
 * that takes one search a volume, and otherwise about twice the logarithm of the length.
 */
size_t live_reach(struct task *task, const quire_index *index, quire_pattern pattern, size_t least,
                  bool backward);

#endif
