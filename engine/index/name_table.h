/*
 * Which volumes may hold a name. Without it, every name is sought in every volume, and a change
 * with many documents to an index with many segments takes time by the product of the two.
 *
 * It is made from the volumes' own indexes of names, once the searches have cost about what that
 * does, and only if it fits in the room for resident pages. It takes 8 bytes for each document.
 */
#ifndef QUIRE_ENGINE_INDEX_NAME_TABLE_H
#define QUIRE_ENGINE_INDEX_NAME_TABLE_H

#include "engine/index/index.h"

/*
 * Counts one search. Returns NULL if every volume has to be asked. Otherwise there are *count keys,
 * in order, whose low halves are the numbers of the volumes to ask. Every volume must have opened.
 */
const uint64_t *name_table_find(struct task *task, quire_index *index, uint32_t name_hash,
                                size_t *count);

#endif
