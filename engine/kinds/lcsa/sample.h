/* The sequence that a round of Re-Pair learns from: the repeated pairs of some windows. */
#ifndef QUIRE_ENGINE_KINDS_LCSA_SAMPLE_H
#define QUIRE_ENGINE_KINDS_LCSA_SAMPLE_H

#include "engine/kinds/lcsa/learn.h"

#define SAMPLE_BREAK 0

struct sample {
    uint64_t *symbols; /* in the job's pool: stretches as parse_window() gives them, and breaks */
    size_t length;
    uint64_t variety; /* seldom less than the number of different symbols */
    uint64_t windows; /* that it comes from */
};

/*
 * Of evenly spread windows that hold `learning->rows`, passes over `skipped` and takes as many as
 * there is room to learn from, starting again after the last. They are parsed by the rules so far.
 * The result does not depend on the number of threads.
 */
int sample_take(const struct source *source, const struct learning *learning,
                const struct wide_grammar *so_far, uint64_t skipped, struct sample *sample);

/* Whether there is room to learn from a sequence, at about one rule for each different symbol. */
bool sample_fits(const struct learning *learning, uint64_t length, uint64_t pairs,
                 uint64_t variety);

enum {
    SAMPLING_THREADS = 4, /* at most, each with a reader; more would only wait for their turns */
    SAMPLING_MEMORY = 2 << 20 /* for the threads' buffers, beside `learning->memory` */
};

#endif
