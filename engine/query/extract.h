/* Ranges of documents, for the engine's own queries. */
#ifndef QUIRE_ENGINE_QUERY_EXTRACT_H
#define QUIRE_ENGINE_QUERY_EXTRACT_H

#include "engine/index/index.h"

/* quire_extract_batch() inside a query, for a few thousand ranges that are known to be valid. */
void extract_ranges(struct task *task, const quire_index *index, quire_range *ranges, size_t count,
                    bool lines);

#endif
