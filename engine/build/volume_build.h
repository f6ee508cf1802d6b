/* Turns a full spool into a segment: the engine's own sections, and then the kind's. */
#ifndef QUIRE_ENGINE_BUILD_VOLUME_BUILD_H
#define QUIRE_ENGINE_BUILD_VOLUME_BUILD_H

#include "engine/build/setup.h"
#include "engine/build/spool.h"
#include "engine/build/target.h"

/* After ERROR_BUDGET the spool's pieces are as they were, and can be cut smaller. */
int volume_build(struct setup *setup, struct target *target, struct spool *spool,
                 uint64_t dictionary_limit, struct volume_entry *entry);

#endif
