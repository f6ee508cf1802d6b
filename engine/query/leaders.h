/* The bytes that most often follow a frequent pattern, without the reads that the rare ones take.
 */
#ifndef QUIRE_ENGINE_QUERY_LEADERS_H
#define QUIRE_ENGINE_QUERY_LEADERS_H

#include "engine/query/live.h"

/*
 * Sets counts[c] as live_follow() does, but may leave it 0 for a byte that is not among the `top`
 * most frequent. The end of a document is not among those either. Returns false if it cannot tell
 * them apart for fewer reads than live_follow() takes.
 */
bool leaders_find(struct task *task, const quire_index *index, quire_pattern pattern, uint64_t top,
                  uint64_t counts[256]);

#endif
