/* Chooses between the index and a scan, and for the index, the strings to locate. */
#ifndef QUIRE_TOOLS_LIB_GREP_PLAN_H
#define QUIRE_TOOLS_LIB_GREP_PLAN_H

#include "tools/lib/grep/matcher.h"

/* What reading costs in one kind of index. Costs are in bytes that a scan covers meanwhile. */
struct kind_costs {
    const char *name;
    uint64_t count_cost;
    uint64_t hit_cost;     /* to locate it and extract its line */
    uint64_t byte_cost;    /* for each further byte extracted */
    size_t margin;         /* bytes first extracted on either side of a hit */
    bool extracts_in_bulk; /* a long range is as fast as a scan, so threads can share the text */
};

struct plan {
    const struct kind_costs *kind;
    bool scan;

    /* Unless it scans: every selected line holds one of these. */
    quire_pattern *probes;
    size_t probe_count;
    uint64_t hits;
    bool hits_are_matches; /* the line of every hit is selected */
    size_t before, after;  /* bytes around a hit that should hold its line and context */
    struct buffer bytes;   /* of the probes */
};

/* Free the plan whatever the result. */
quire_status plan_make(struct plan *plan, quire_index *index, const struct query *query);
void plan_free(struct plan *plan);

#endif
