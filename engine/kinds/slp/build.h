/* Building one segment of the slp kind. A chunk tree stands in for the text. */
#ifndef QUIRE_ENGINE_KINDS_SLP_BUILD_H
#define QUIRE_ENGINE_KINDS_SLP_BUILD_H

#include "engine/shared/grammar/chunk_gauge.h"
#include "engine/shared/grammar/plain.h"

int slp_build(struct job *job);

/* Its census_need. */
uint64_t slp_need(const uint64_t *options, const struct text_census *census);

/* Its second half: indexes an arranged grammar of the tree's text, and frees the tree. */
int slp_write(const struct job *job, struct chunk_tree *text, const struct plain_grammar *grammar,
              struct progress progress);

#endif
