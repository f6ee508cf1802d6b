/* One search of an index for one query, from the plan to the findings. */
#ifndef QUIRE_TOOLS_LIB_GREP_SEARCH_H
#define QUIRE_TOOLS_LIB_GREP_SEARCH_H

#include "tools/lib/grep/match/matcher.h"
#include "tools/lib/grep/scope.h"

struct search;

/* `within` is NULL, or has the only documents that may have lines selected. */
quire_status search_open(quire_index *index, const struct query *query, const struct tally *within,
                         struct search **search);

/* As quire_grep_next(). It adds to the batch's totals. After a failure it can only be closed. */
quire_status search_next(struct search *search, quire_findings *batch);
void search_close(struct search *search);

#endif
