/* Paths that a user gave, and the test of whether a name is at or under one of them. */
#ifndef QUIRE_TOOLS_LIB_NAMES_PATH_SET_H
#define QUIRE_TOOLS_LIB_NAMES_PATH_SET_H

#include "engine/quire.h"
#include "tools/lib/names/path.h"

/* Documents named FILE:RECORD. */
#define RECORD_FLAGS (QUIRE_DOCUMENT_JSONL | QUIRE_DOCUMENT_FASTA)

/* Starts zeroed. */
struct path_set {
    struct buffer members;
    struct buffer normal; /* room to work in */
    bool sorted;
};

/* *found is set whenever a name proves to be at or under this path. "" takes in nothing. */
quire_status path_set_add(struct path_set *set, const char *path, bool *found);

/*
 * `flags` are the QUIRE_DOCUMENT_ flags that go with the name: with them, FILE:RECORD is under FILE
 * and NAME@TIME is under NAME. A binary search for each step of the name.
 */
quire_status path_set_test(struct path_set *set, const char *name, size_t length, uint32_t flags,
                           bool *holds);

/* The same for whether the name is one of the paths itself. */
quire_status path_set_test_exactly(struct path_set *set, const char *name, size_t length,
                                   bool *holds);

void path_set_free(struct path_set *set);

#endif
