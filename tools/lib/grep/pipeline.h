/*
 * Runs a source's batches on several threads, and hands them over in order. Only a few are ever
 * ahead of the caller, so memory is bounded however slowly the output is read.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_PIPELINE_H
#define QUIRE_TOOLS_LIB_GREP_PIPELINE_H

#include "tools/lib/grep/source.h"

struct pipeline;

/* `matcher` is the caller's, who works too while it waits. NULL if out of memory. */
struct pipeline *pipeline_open(struct source *source, struct matcher *matcher);

/* Takes the last batch back and gives the next, or NULL at the end. */
struct batch *pipeline_next(struct pipeline *pipeline);
void pipeline_close(struct pipeline *pipeline);

#endif
