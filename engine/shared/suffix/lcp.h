/* Capped LCPs for a suffix array on disk, with no more than two chunks of the text in memory. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_LCP_H
#define QUIRE_ENGINE_SHARED_SUFFIX_LCP_H

#include "engine/shared/suffix/sorting.h"

struct lcp_record {
    uint8_t lcp, branch;
};

enum {
    LCP_PASSES = 4
};

/* Writes a record for each row to `out`. */
int lcp_build(struct sorting *sorting, const struct column *positions, unsigned cap,
              struct scratch *out);

#endif
