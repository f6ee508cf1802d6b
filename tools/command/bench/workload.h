/*
 * The queries of a benchmark. They are drawn at positions spread evenly over the text and never
 * across two documents, so each occurs. The same seed and documents give the same queries, whatever
 * the kind of index and the machine.
 */
#ifndef QUIRE_TOOLS_COMMAND_BENCH_WORKLOAD_H
#define QUIRE_TOOLS_COMMAND_BENCH_WORKLOAD_H

#include "tools/command/cli/patterns.h"

struct workload_options {
    struct pattern_options given; /* if it names files, nothing is drawn */
    uint64_t number;
    uint64_t seed;
    uint64_t least_occurrences;
    uint64_t most_occurrences;
};

/* Starts zeroed. */
struct workload {
    struct pattern_list patterns;
    struct buffer places; /* a quire_hit for each pattern that was drawn */
};

/* These complain before they return false. workload_free() follows whatever the result. */
bool workload_make(struct workload *workload, quire_index *index,
                   const struct workload_options *options, size_t length);

/* Writes a Pizza&Chili pattern file, for which the patterns must have one length. */
bool workload_save(struct workload *workload, const char *path);

void workload_free(struct workload *workload);

#endif
