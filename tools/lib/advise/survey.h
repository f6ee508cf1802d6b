/*
 * Reads the input, as one text of all its files in the order of a build, and keeps two things: a
 * measure of its repetition, and a small sample of evenly spread blocks to try the kinds on.
 */
#ifndef QUIRE_TOOLS_LIB_ADVISE_SURVEY_H
#define QUIRE_TOOLS_LIB_ADVISE_SURVEY_H

#include <stdbool.h>

#include "tools/lib/advise/repetition.h"
#include "tools/lib/quire_tools/input.h"

struct survey {
    uint64_t files, name_bytes;
    uint64_t text_bytes, read_bytes;
    uint64_t failures; /* files that could not be read; each has been named */
    struct repetition *repetition;
    uint8_t *sample; /* the whole text, if that is small */
    size_t sample_bytes;
};

/*
 * Of regular files it reads about `most_read` bytes, in windows chosen at random but repeatably. A
 * pipe is read to its end. Complains and returns false if there is no memory. Free it either way.
 */
bool survey_paths(char **paths, int count, const quire_filter *filter, uint64_t most_read,
                  struct survey *survey);

void survey_free(struct survey *survey);

#endif
