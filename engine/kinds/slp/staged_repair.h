/*
 * Re-Pair in whatever memory there is. Learning takes over five times the room of its sequence. If
 * that is too much, rules for the frequent pairs are learnt from a sample and applied to the whole,
 * which shortens it severalfold; and so on, until the rest can be learnt exactly.
 */
#ifndef QUIRE_ENGINE_KINDS_SLP_STAGED_REPAIR_H
#define QUIRE_ENGINE_KINDS_SLP_STAGED_REPAIR_H

#include "engine/shared/repair/repair.h"

/* Symbols and breaks are as in repair.h. The arrays are blocks of the pool. */
struct staged_repair {
    struct pool *pool;
    uint32_t terminals;
    uint32_t *sequence;
    size_t length;
    struct repair_rule *rules; /* none at first */
    uint32_t rule_count;
};

/* Rewrites the sequence and adds the rules. Some of those may be unused. */
int staged_repair(struct staged_repair *work, struct progress progress);

/* The least memory in which it does well, the sequence included. */
uint64_t staged_repair_memory(uint64_t length);

#endif
