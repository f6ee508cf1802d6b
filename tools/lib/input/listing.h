/* The names in a folder, sorted in about two megabytes however many they are. It is read once. */
#ifndef QUIRE_TOOLS_LIB_INPUT_LISTING_H
#define QUIRE_TOOLS_LIB_INPUT_LISTING_H

#include "tools/lib/input/tape.h"

/*
 * Adds them to `tape` as texts, in byte order. If the folder cannot be read, nothing is added and
 * *error is the errno; otherwise it is 0. The descriptor stays the caller's.
 */
quire_status list_folder(int descriptor, struct tape *tape, int *error);

#endif
