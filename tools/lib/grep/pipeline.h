/*
 * Runs a source's batches on several threads, and hands them over in order. Only a few are ever
 * ahead of the caller, so memory is bounded however slowly the output is read.
 */
#ifndef QUIRE_TOOLS_LIB_GREP_PIPELINE_H
#define QUIRE_TOOLS_LIB_GREP_PIPELINE_H

#include "tools/lib/grep/source.h"

/*
 * Calls `consume` on the calling thread for each batch, until it returns false. `matcher` is that
 * thread's. Returns false, having complained, only if it could not start.
 */
bool pipeline_run(struct source *source, struct matcher *matcher,
                  bool (*consume)(void *context, struct batch *batch), void *context);

#endif
