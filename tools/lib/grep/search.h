/* One search of an index for one query, from the plan to the output. */
#ifndef QUIRE_TOOLS_LIB_GREP_SEARCH_H
#define QUIRE_TOOLS_LIB_GREP_SEARCH_H

#include "tools/lib/grep/matcher.h"
#include "tools/lib/grep/scope.h"

struct search_result {
    uint64_t selected;  /* lines */
    bool failed;        /* in whole or in part, and the user has been told */
    struct tally tally; /* for OUTPUT_TALLY; the caller releases its rows */
};

/* `within` is NULL, or has the only documents that may have lines selected. */
struct search_result search_index(quire_index *index, const struct query *query,
                                  const struct tally *within);

#endif
