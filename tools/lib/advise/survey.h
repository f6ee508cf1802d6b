/*
 * Reads the input, as one text of all its documents in the order of a build, and keeps two things:
 * a measure of its repetition, and a small sample of evenly spread blocks to try the kinds on.
 */
#ifndef QUIRE_TOOLS_LIB_ADVISE_SURVEY_H
#define QUIRE_TOOLS_LIB_ADVISE_SURVEY_H

#include "tools/lib/advise/repetition.h"
#include "tools/lib/input/job.h"

struct survey {
    struct job job;
    uint64_t documents, name_bytes;
    uint64_t text_bytes, read_bytes;
    struct repetition *repetition;
    uint8_t *sample; /* the whole text, if that is small */
    size_t sample_bytes;
    struct novelty of_sample;
};

/*
 * Studies about `most_read` bytes, in windows chosen at random but repeatably. A pipe is read to
 * its end. Free the survey whatever the result.
 */
quire_status survey_paths(const quire_paths *paths, const quire_input_options *options,
                          uint64_t most_read, struct survey *survey);

void survey_free(struct survey *survey);

#endif
