/* Turns a full spool into a segment: the engine's own sections, and then the kind's. */
#ifndef QUIRE_ENGINE_BUILD_PART_BUILD_H
#define QUIRE_ENGINE_BUILD_PART_BUILD_H

#include "engine/build/setup.h"
#include "engine/build/spool.h"
#include "engine/build/target.h"

/* After ERROR_BUDGET the spool's pieces are as they were, and can be cut smaller. */
int part_build(struct setup *setup, struct target *target, struct spool *spool,
               uint64_t dictionary_limit, struct part_entry *entry);

#endif
