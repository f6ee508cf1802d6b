/* Building one segment of the slp kind. The whole text is held in memory. */
#ifndef QUIRE_ENGINE_KINDS_SLP_BUILD_H
#define QUIRE_ENGINE_KINDS_SLP_BUILD_H

#include "engine/job.h"
#include "engine/shared/grammar/plain.h"

int slp_build(struct job *job);

/* Its second half: indexes an arranged grammar of `text`. */
int slp_write(const struct job *job, const uint8_t *text, const struct plain_grammar *grammar,
              struct progress progress);

#endif
