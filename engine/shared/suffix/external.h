/* A suffix order in scratch files, for a text that does not sort in memory. */
#ifndef QUIRE_ENGINE_SHARED_SUFFIX_EXTERNAL_H
#define QUIRE_ENGINE_SHARED_SUFFIX_EXTERNAL_H

#include "engine/shared/suffix/column.h"
#include "engine/shared/suffix/order.h"
#include "engine/shared/suffix/plan.h"

/* Only the columns that were asked for are open. It holds no memory. */
struct external_order {
    struct column positions, bwt;
    struct column lcps; /* an lcp_record for each row */
};

/* Leaves nothing open if it fails. */
int external_build(const struct job *job, const struct suffix_request *request,
                   const struct sort_plan *plan, struct external_order *order);

int external_read(const struct external_order *order, uint64_t first, size_t count,
                  const struct suffix_rows *rows);
void external_discard(struct external_order *order, uint64_t end);
void external_close(struct external_order *order);

#endif
