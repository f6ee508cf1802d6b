/* Finds where the suffixes after a run fall among its rows. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_STREAM_H
#define QUIRE_ENGINE_SHARED_SUFFIX_STREAM_H

#include "engine/shared/suffix/sorting.h"

/*
 * Writes the gap array of a run, from a backward search for the text between its end and its
 * level's. The bits of `greater` for that text must compare with the suffix at the run's end, and
 * are left comparing with the one at its beginning.
 */
int stream_tail(struct sorting *sorting, struct level *level, struct run *run);

#endif
