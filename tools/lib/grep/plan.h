/* Chooses between the index and a scan, and for the index, the strings to locate. */
#ifndef QUIRE_TOOLS_LIB_GREP_PLAN_H
#define QUIRE_TOOLS_LIB_GREP_PLAN_H

#include "tools/lib/grep/match/matcher.h"

struct plan {
    const quire_kind_profile *kind;
    bool scan;

    /* Unless it scans: every selected line holds one of these. */
    quire_pattern *probes;
    size_t probe_count;
    uint64_t hits;
    bool hits_are_proof; /* one hit settles its document, so no text is read */
    size_t reach; /* 0, or bytes on either side of a hit that hold all that the findings need */
    size_t before, after; /* bytes around a hit that should hold its line and context */
    struct buffer bytes;  /* of the probes */
};

/* Free the plan whatever the result. */
quire_status plan_make(struct plan *plan, quire_index *index, const struct query *query);
void plan_free(struct plan *plan);

#endif
