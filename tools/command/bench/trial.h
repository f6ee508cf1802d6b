/* One timed run of a workload through the library, and its report. */
#ifndef QUIRE_TOOLS_COMMAND_BENCH_TRIAL_H
#define QUIRE_TOOLS_COMMAND_BENCH_TRIAL_H

#include "tools/command/bench/workload.h"
#include "tools/command/cli/session.h"

enum operation {
    OPERATION_COUNT,
    OPERATION_LOCATE,
    OPERATION_EXTRACT,
    OPERATION_EXISTS
};

struct trial_options {
    int operation;
    uint64_t limit; /* of hits for each pattern */
    bool unordered;
    bool warm;
    bool json;
    bool each;
};

struct trial {
    const struct trial_options *options;
    const struct session *session;
    struct workload *workload;
    uint64_t seed; /* QUIRE_NONE if the patterns were given */
    size_t n;
    uint64_t *results; /* of each query: occurrences, hits, bytes extracted, or 1 if it exists */
    quire_cost *costs;
    double seconds;
    quire_stats stats;     /* of the timed run alone */
    uint64_t suffix_pages; /* likewise */
};

/* Set the first four members. Complains before it returns false; trial_free() follows either way.
 */
bool trial_run(struct trial *trial);
bool trial_report(const struct trial *trial);
void trial_free(struct trial *trial);

#endif
